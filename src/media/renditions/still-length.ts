// A motion photo is a still with a video after it. These find where the still ends.
import { UnavailableError } from '../../errors.ts'
import { eachBox, WHOLE_FILE } from '../metadata/boxes.ts'
import { type ByteSource, walkOver } from './byte-source.ts'
import { MAX_SOURCE_BYTES } from './renderer.ts'

const END_OF_IMAGE = 0xd9

/** Null unless the still ends within what Images takes. Its pixels never hold the end marker. */
export async function jpegStillLength(file: ByteSource, pixelsAt: number): Promise<number | null> {
  const length = Math.min(file.size, MAX_SOURCE_BYTES) - pixelsAt
  if (length <= 0) return null

  const pixels = await file.stream({ offset: pixelsAt, length })
  let offset = pixelsAt
  let lastByte: number | undefined

  try {
    for await (const chunk of pixels) {
      let at = chunk.indexOf(END_OF_IMAGE)
      for (; at >= 0; at = chunk.indexOf(END_OF_IMAGE, at + 1)) {
        if ((at === 0 ? lastByte : chunk[at - 1]) === 0xff) return offset + at + 1
      }
      offset += chunk.length
      lastByte = chunk.at(-1) ?? lastByte
    }
  } catch (cause) {
    throw new UnavailableError('storage', { cause })
  }
  return null
}

/** The same for HEIF, whose video follows the still's `meta` and `mdat`, in a box or as a file. */
export async function heifStillLength(file: ByteSource): Promise<number | null> {
  let end = 0
  let hasTrailerBegun = false

  // biome-ignore lint/correctness/useYield: it needs only the headers, which `eachBox` has read
  const walk = eachBox(WHOLE_FILE, function* (box) {
    hasTrailerBegun ||= box.type === 'ftyp' && end > 0
    if (!hasTrailerBegun && (box.type === 'meta' || box.type === 'mdat')) end = box.end
  })
  await walkOver(file, walk)
  return end > 0 && end <= MAX_SOURCE_BYTES ? end : null
}
