// The smaller copies of a photo that cameras put inside its file.
import type { ByteRange } from '../../lib/bytes.ts'
import { Directory } from '../metadata/tiff.ts'
import { TiffFile } from '../metadata/tiff-file.ts'
import { IMAGE_TAG, isDng, isMainImage, storedSize } from '../metadata/tiff-images.ts'
import { positiveInteger, type Size } from '../metadata/values.ts'
import type { Walk } from '../metadata/walk.ts'
import { type ByteSource, memorySource, partOf, walkOver } from './byte-source.ts'

const TAG = {
  ...IMAGE_TAG,
  bitsPerSample: 0x0102,
  stripOffsets: 0x0111,
  samplesPerPixel: 0x0115,
  stripLengths: 0x0117,
  planarConfiguration: 0x011c,
  tileOffsets: 0x0144,
  tileLengths: 0x0145,
  jpegTables: 0x015b,
  jpegOffset: 0x0201,
  jpegLength: 0x0202,
}

/** The picture, a smaller copy, a page, and a DNG's other preview. Masks and maps have other types. */
const PICTURE_TYPES = [0, 1, 2, 3, 0x10001]
const PHOTOMETRIC = { grey: 1, rgb: 2, yCbCr: 6 }
const UNCOMPRESSED = 1
const JPEG_COMPRESSIONS = [6, 7]

/** Bare pixels are copied several times on their way into a PNG. */
const MAX_PIXEL_BYTES = 4_000_000

const MAX_STRIPS = 1024

/** A JPEG, or bare pixels if it has a `pixelSize`. */
export interface InnerPreview {
  readonly bytes: ByteSource
  readonly pixelSize?: Size
  readonly isExifThumbnail?: boolean
}

export async function previewsInTiff(file: ByteSource): Promise<InnerPreview[]> {
  const previews: InnerPreview[] = []

  function* walk(): Walk {
    const tiff = new TiffFile()
    const tags = Object.values(TAG)
    const first = yield* tiff.first(tags)
    let mainImages = 0

    yield* tiff.find(first, tags, (image) => {
      // From a document's second page on, the images show something else.
      if (isMainImage(image) && ++mainImages > 1 && !isDng(first)) return true

      const isExifThumbnail = image.has(TAG.jpegOffset) && !isDng(first)
      previews.push(...previewsOf(image, file).map((found) => ({ ...found, isExifThumbnail })))
      return false
    })
  }
  await walkOver(file, walk())
  return previews
}

/** EXIF keeps its thumbnail in its second directory. */
export function previewsInExif(block: Uint8Array): InnerPreview[] {
  const main = Directory.first(block)
  if (main === null) return []

  const structure = main.tiff.bytesAt({ offset: 0, length: block.length })
  const thumbnails = previewsOf(new Directory(main.tiff, main.nextOffset), memorySource(structure))
  return thumbnails.map((found) => ({ ...found, isExifThumbnail: true }))
}

export function jpegsAt(file: ByteSource, ranges: readonly ByteRange[]): InnerPreview[] {
  return ranges.flatMap((range) => partOf(file, range) ?? []).map((bytes) => ({ bytes }))
}

function previewsOf(image: Directory, file: ByteSource): InnerPreview[] {
  const number = (tag: number, usual: number): number => image.strictNumber(tag) ?? usual
  const photometric = number(TAG.photometric, PHOTOMETRIC.yCbCr)
  const isPicture =
    PICTURE_TYPES.includes(number(TAG.subfileType, 0)) &&
    Object.values(PHOTOMETRIC).includes(photometric)
  if (!isPicture) return []

  if (image.has(TAG.jpegOffset)) {
    return jpegsAt(file, [{ offset: number(TAG.jpegOffset, 0), length: number(TAG.jpegLength, 0) }])
  }

  const pieces = piecesOf(image)
  const compression = number(TAG.compression, UNCOMPRESSED)
  if (JPEG_COMPRESSIONS.includes(compression)) {
    // One of several pieces is only a part of the picture, and shared tables leave it undecodable.
    return pieces.length === 1 && !image.has(TAG.jpegTables) ? jpegsAt(file, pieces) : []
  }

  const samples = photometric === PHOTOMETRIC.grey ? 1 : 3
  const isPlain =
    compression === UNCOMPRESSED &&
    photometric !== PHOTOMETRIC.yCbCr &&
    number(TAG.bitsPerSample, 1) === 8 &&
    number(TAG.samplesPerPixel, 1) === samples &&
    number(TAG.planarConfiguration, 1) === 1 &&
    image.has(TAG.stripOffsets)
  return isPlain ? pixelsIn(file, pieces, storedSize(image), samples) : []
}

/** The strips or tiles that an image is stored in. */
function piecesOf(image: Directory): ByteRange[] {
  const isTiled = image.has(TAG.tileOffsets)
  const offsets = image.numbers(isTiled ? TAG.tileOffsets : TAG.stripOffsets, MAX_STRIPS)
  const lengths = image.numbers(isTiled ? TAG.tileLengths : TAG.stripLengths, MAX_STRIPS)
  return offsets.map((offset, index) => ({ offset, length: lengths[index] ?? 0 }))
}

/** Bare pixels, if their strips follow one another without a gap. */
function pixelsIn(
  file: ByteSource,
  strips: readonly ByteRange[],
  pixelSize: Size,
  samples: number,
): InnerPreview[] {
  const { width, height } = pixelSize
  const length = width * height * samples
  const offset = strips[0]?.offset ?? 0
  const end = strips.reduce((at, strip) => (strip.offset === at ? at + strip.length : at), offset)

  const hasRows = positiveInteger(width) === width && positiveInteger(height) === height
  const isUsable = hasRows && length <= MAX_PIXEL_BYTES && end >= offset + length
  const bytes = isUsable ? partOf(file, { offset, length }) : null
  return bytes ? [{ bytes, pixelSize }] : []
}
