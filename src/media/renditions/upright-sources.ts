// Decides which inner previews stand for a photo, and makes each a file that Images can take.
import { concat } from '../../lib/bytes.ts'
import type { Size } from '../metadata/values.ts'
import { type ByteSource, inserting } from './byte-source.ts'
import { describes } from './colour-profile.ts'
import { jpegStart, pngOf, profileSegments } from './image-writing.ts'
import type { InnerPreview } from './inner-previews.ts'
import { layoutOf } from './jpeg-layout.ts'
import { MAX_SOURCE_BYTES, type Source } from './renderer.ts'

/** Bare pixels are copied several times on their way into a PNG. */
const PIXEL_COPIES = 7

const MAX_CANDIDATES = 6

/** EXIF orientations from this one up turn the image on its side. */
const FIRST_SIDEWAYS_ORIENTATION = 5

/** What the file says of the photo itself. */
export interface MainImage {
  /** As displayed. */
  readonly size: Size | undefined
  readonly orientation: number
  profile(): Promise<Uint8Array>
}

/** An editor that crops a photo may leave its previews as they were, so some must not be shown. */
export interface PreviewSource extends Source {
  readonly size: Size
  readonly shownTo: 'anyone' | 'owner' | 'nobody'
}

/** Those that Images can take, the largest first, each with the photo's orientation and colours. */
export async function uprightSources(
  previews: readonly InnerPreview[],
  photo: MainImage,
): Promise<PreviewSource[]> {
  const candidates = previews
    .filter(({ bytes }) => bytes.size + jpegStart(photo.orientation).length <= MAX_SOURCE_BYTES)
    .sort((a, b) => b.bytes.size - a.bytes.size)
    .slice(0, MAX_CANDIDATES)
  const sources: PreviewSource[] = []

  for (const { bytes, pixelSize, isExifThumbnail } of candidates) {
    const source = pixelSize ? pixelSource(bytes, pixelSize, photo) : await jpegSource(bytes, photo)
    if (source === null) continue

    const size = photo.orientation >= FIRST_SIDEWAYS_ORIENTATION ? turned(source.size) : source.size
    sources.push({ ...source, size, shownTo: audienceOf(size, photo.size, isExifThumbnail) })
  }
  return sources.sort((a, b) => b.size.width * b.size.height - a.size.width * a.size.height)
}

/**
 * An EXIF thumbnail outlives most edits, even those that keep the shape. And by its size alone, a
 * letterboxed preview cannot be told from one whose photo has been cropped. Guests see neither.
 */
function audienceOf(
  preview: Size,
  photo: Size | undefined,
  isExifThumbnail = false,
): PreviewSource['shownTo'] {
  if (photo === undefined) return 'nobody'
  if (photo.height > photo.width) return audienceOf(turned(preview), turned(photo), isExifThumbnail)

  const excess = preview.height - (preview.width * photo.height) / photo.width
  const rounding = 1 + preview.height / 100
  if (Math.abs(excess) <= rounding) return isExifThumbnail ? 'owner' : 'anyone'

  return excess > 0 && isCameraShape(preview) && isCameraShape(photo) ? 'owner' : 'nobody'
}

/** From 4:3 to 16:9, with a little to spare. */
function isCameraShape({ width, height }: Size): boolean {
  return width / height >= 1.3 && width / height <= 1.8
}

function turned({ width, height }: Size): Size {
  return { width: height, height: width }
}

function pixelSource(pixels: ByteSource, size: Size, photo: MainImage): Source & { size: Size } {
  async function open(): Promise<ReadableStream<Uint8Array>> {
    const profile = await photo.profile()
    const fits = describes(profile, pixels.size / (size.width * size.height))
    const rows = await pixels.read({ offset: 0, length: pixels.size })
    return pngOf(rows, size, photo.orientation, fits ? profile : null)
  }
  return { size, memoryBytes: PIXEL_COPIES * pixels.size, open }
}

/** Its own EXIF, with whatever comes before that, gives way to a new start. */
async function jpegSource(
  jpeg: ByteSource,
  photo: MainImage,
): Promise<(Source & { size: Size }) | null> {
  const { size, channels, exifEnd, pixelsAt, profile: own, profileAt } = await layoutOf(jpeg, 2)
  if (size === null || pixelsAt === null || pixelsAt >= jpeg.size) return null

  async function open(): Promise<ReadableStream<Uint8Array>> {
    const profile = profileAt === null ? await photo.profile() : own
    const keepsOwn = profileAt !== null && profileAt >= exifEnd
    const colours = !keepsOwn && describes(profile, channels) ? profileSegments(profile) : []

    const rest = await jpeg.stream({ offset: exifEnd, length: jpeg.size - exifEnd })
    return rest.pipeThrough(inserting(concat([jpegStart(photo.orientation), ...colours]), 0))
  }
  return { size, memoryBytes: jpeg.size, open }
}
