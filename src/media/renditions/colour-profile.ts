// A file's ICC profile, which also holds for a preview inside it that has none of its own.
import { tagAt, viewOf } from '../../lib/bytes.ts'
import { inflate } from '../../lib/inflate.ts'
import type { ImageType } from '../image-type.ts'
import { eachBox, firstBox, WHOLE_FILE } from '../metadata/boxes.ts'
import { TiffFile } from '../metadata/tiff-file.ts'
import { MAX_BLOCK_BYTES, range, type Walk } from '../metadata/walk.ts'
import { type ByteSource, walkOver } from './byte-source.ts'

const HEADER_LENGTH = 128
const TIFF_PROFILE_TAG = 0x8773

/** A profile's colour space, by the number of channels that it describes. */
const COLOUR_SPACES: Partial<Record<number, string>> = { 1: 'GRAY', 3: 'RGB ' }

type Found = (profile: Uint8Array) => void

/** A JPEG's profile is in its layout. */
const WALKS: Partial<Record<ImageType, (found: Found) => Walk>> = {
  'image/png': walkPng,
  'image/webp': walkWebp,
  'image/heic': walkHeif,
  'image/heif': walkHeif,
  'image/avif': walkHeif,
  'image/tiff': walkTiff,
  'image/x-adobe-dng': walkTiff,
}

/** Empty if the file has none. */
export async function profileIn(file: ByteSource, type: ImageType): Promise<Uint8Array> {
  let profile: Uint8Array = new Uint8Array()
  const walk = WALKS[type]?.((found) => {
    // A HEIF may also have a grey one, for a gain map.
    if (!describes(profile, 3)) profile = found
  })
  if (walk) await walkOver(file, walk)

  const isDeflated = type === 'image/png' && profile.length > 0
  return isDeflated ? (await inflate(profile, 'deflate', MAX_BLOCK_BYTES)).bytes : profile
}

/** Whether it is a whole profile for pixels with this many channels. */
export function describes(profile: Uint8Array, channels: number): boolean {
  return (
    profile.length >= HEADER_LENGTH &&
    viewOf(profile).getUint32(0) <= profile.length &&
    tagAt(profile, 16, 4) === COLOUR_SPACES[channels]
  )
}

/** The chunk comes before the pixels. It holds a name, a zero, a method and the deflated profile. */
function* walkPng(found: Found): Walk {
  for (let offset = 8, type = ''; type !== 'IDAT'; ) {
    const header = yield range(offset, 8)
    const length = viewOf(header).getUint32(0)
    type = tagAt(header, 4, 4)

    if (type === 'iCCP') {
      const chunk = yield range(offset + 8, length)
      return found(chunk.subarray(chunk.indexOf(0) + 2))
    }
    offset += length + 12
  }
}

/** The chunk must directly follow the extended header, which ends at byte 30. */
function* walkWebp(found: Found): Walk {
  const header = yield range(30, 8)
  if (tagAt(header, 0, 4) === 'ICCP') found(yield range(38, viewOf(header).getUint32(4, true)))
}

function* walkHeif(found: Found): Walk {
  const meta = yield* firstBox(WHOLE_FILE, 'meta')
  const items = meta && (yield* firstBox({ ...meta, start: meta.start + 4 }, 'iprp'))
  const properties = items && (yield* firstBox(items, 'ipco'))
  if (!properties) return

  yield* eachBox(properties, function* ({ type, start, end }) {
    if (type !== 'colr') return

    const colour = yield range(start, end - start)
    if (['prof', 'rICC'].includes(tagAt(colour, 0, 4))) found(colour.subarray(4))
  })
}

function* walkTiff(found: Found): Walk {
  const place = (yield* new TiffFile().first([])).rangeOf(TIFF_PROFILE_TAG)
  if (place) found(yield range(place.offset, place.length))
}
