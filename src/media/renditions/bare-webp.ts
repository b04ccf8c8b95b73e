import { concat, tagAt, viewOf } from '../../lib/bytes.ts'
import { SIZE_READERS } from '../metadata/webp.ts'

const RIFF_HEADER_LENGTH = 12
const CHUNK_HEADER_LENGTH = 8

/** The header of the extended layout, whose first byte says what else the file holds. */
const VP8X_LENGTH = 10
const FLAGS_AT = RIFF_HEADER_LENGTH + CHUNK_HEADER_LENGTH
const FLAG = { profile: 0x20, alpha: 0x10, animation: 0x02 }

/** In the order that they must have: the header, the colour profile, the alpha and the pixels. */
const KEPT_CHUNKS = ['VP8X', 'ICCP', 'ALPH', 'VP8 ', 'VP8L']

/** A lossy key frame, or a lossless stream, each with at least its size after the signature. */
const PIXELS_START = /^(VP8 .{7}\x9d\cA\*.{4}|VP8L.{4}\/.{4})/s

export function isAnimatedWebp(file: Uint8Array): boolean {
  const isExtended = tagAt(file, RIFF_HEADER_LENGTH, 4) === 'VP8X'
  return isExtended && ((file[FLAGS_AT] ?? 0) & FLAG.animation) !== 0
}

/**
 * A WebP with only its picture and what its colours need. Null unless it is whole, and has one
 * picture of the size that it states. The pixels are not decoded.
 */
export function bareWebp(file: Uint8Array): Uint8Array | null {
  const chunks = keptChunks(file)
  const pixels = chunks?.get('VP8 ') ?? chunks?.get('VP8L')
  if (!chunks || !pixels || (chunks.has('VP8 ') && chunks.has('VP8L'))) return null
  if (!PIXELS_START.test(tagAt(pixels, 0, 18))) return null

  const header = chunks.get('VP8X')
  if (header && header.length !== CHUNK_HEADER_LENGTH + VP8X_LENGTH) return null
  if (header && sizeIn(header) !== sizeIn(pixels)) return null

  const kept = header ? KEPT_CHUNKS.flatMap((type) => chunks.get(type) ?? []) : [pixels]
  const bare = concat([file.subarray(0, RIFF_HEADER_LENGTH), ...kept])
  const view = viewOf(bare)

  view.setUint32(4, bare.length - CHUNK_HEADER_LENGTH, true)
  if (header) view.setUint8(FLAGS_AT, view.getUint8(FLAGS_AT) & (FLAG.profile | FLAG.alpha))
  return bare
}

/** Each with its header and padding. Null if the file is cut off, or has one of them twice. */
function keptChunks(file: Uint8Array): Map<string, Uint8Array> | null {
  const view = viewOf(file)
  const fileEnd = CHUNK_HEADER_LENGTH + view.getUint32(4, true)
  if (fileEnd > file.length) return null

  const chunks = new Map<string, Uint8Array>()
  for (let at = RIFF_HEADER_LENGTH; at + CHUNK_HEADER_LENGTH <= fileEnd; ) {
    const type = tagAt(file, at, 4)
    const length = view.getUint32(at + 4, true)
    const end = at + CHUNK_HEADER_LENGTH + length
    if (end > fileEnd || chunks.has(type)) return null

    const padding = new Uint8Array(length % 2)
    if (KEPT_CHUNKS.includes(type)) chunks.set(type, concat([file.subarray(at, end), padding]))
    at = end + padding.length
  }
  return chunks
}

function sizeIn(chunk: Uint8Array): string {
  const data = viewOf(chunk.subarray(CHUNK_HEADER_LENGTH))
  const size = SIZE_READERS.get(tagAt(chunk, 0, 4))?.(data)
  return `${size?.width} × ${size?.height}`
}
