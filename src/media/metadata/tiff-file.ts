import type { ByteRange } from '../../lib/bytes.ts'
import { EXIF_TAG, GPS_TAG } from './exif.ts'
import { Directory, readTiffHeader, type Tiff, tableRange } from './tiff.ts'
import { croppedSize, IMAGE_TAG, isDng, isMainImage } from './tiff-images.ts'
import { type Findings, range, type Walk } from './walk.ts'

const BLOCK_TAGS = [
  [0x02bc, 'xmp'],
  [0x83bb, 'iptc'],
] as const

/** Of one value. It holds a long caption, or the start of a maker note. */
const MAX_VALUE_BYTES = 8192
const MAX_LOADED_BYTES = 256 * 1024
const MAX_IMAGES = 16

/** TIFF and DNG. Only what is needed of the file is fetched, wherever it lies. */
export function* walkTiff(findings: Findings): Walk {
  const file = new TiffFile()
  const exifTags = Object.values(EXIF_TAG)
  const imageTags = Object.values(IMAGE_TAG)

  const first = yield* file.first([...exifTags, ...imageTags])
  findings.mainDirectory = first
  if (isDng(first)) findings.type = 'image/x-adobe-dng'

  yield* file.directory(first.tiff, first.numbers(EXIF_TAG.exifDirectory)[0], exifTags)
  yield* file.directory(first.tiff, first.numbers(EXIF_TAG.gpsDirectory)[0], Object.values(GPS_TAG))

  const images = yield* file.images(first, imageTags, isMainImage)
  findings.size = croppedSize(images.find(isMainImage) ?? first)

  for (const [tag, kind] of BLOCK_TAGS) {
    const place = first.rangeOf(tag)
    if (place) findings.keep({ kind, bytes: yield range(place.offset, place.length) })
  }
}

/** The pieces of a file that have been fetched, from which its directories then read. */
export class TiffFile {
  readonly #pieces = new Map<number, Uint8Array>()
  #loadedBytes = 0;

  *first(tags: readonly number[]): Walk<Directory> {
    yield* this.#load({ offset: 0, length: 16 })
    const { tiff, first } = readTiffHeader(
      ({ offset, length }) => this.#pieces.get(offset)?.subarray(0, length) ?? new Uint8Array(),
    )
    return yield* this.directory(tiff, first, tags)
  }

  /** The directory at `offset`, with the values of `tags`. It is empty if there is none. */
  *directory(tiff: Tiff, offset: number | undefined, tags: readonly number[]): Walk<Directory> {
    if (offset === undefined || !Number.isInteger(offset) || offset < 8) {
      return new Directory(tiff, 0)
    }
    yield* this.#load({ offset, length: 8 })
    yield* this.#load(tableRange(tiff, offset))

    const directory = new Directory(tiff, offset)
    const values = tags.flatMap((tag) => directory.rangeOf(tag) ?? [])
    for (const value of values.sort((a, b) => a.offset - b.offset)) {
      yield* this.#load(range(value.offset, Math.min(value.length, MAX_VALUE_BYTES)))
    }
    return directory
  }

  /** `first` and the directories below and after it, up to one that `isEnough`. */
  *images(
    first: Directory,
    tags: readonly number[],
    isEnough: (image: Directory) => boolean = () => false,
  ): Walk<Directory[]> {
    const images = [first]
    const offsets = new Set<number>()

    function noteLinks(image: Directory): void {
      for (const offset of image.numbers(IMAGE_TAG.subDirectories, MAX_IMAGES)) offsets.add(offset)
      if (image.nextOffset > 0) offsets.add(image.nextOffset)
    }

    // A set's loop also reaches what is added meanwhile, and never the same offset twice.
    noteLinks(first)
    for (const offset of offsets) {
      if (images.length === MAX_IMAGES || images.some(isEnough)) break

      const image = yield* this.directory(first.tiff, offset, tags)
      images.push(image)
      noteLinks(image)
    }
    return images
  }

  *#load(wanted: ByteRange): Walk {
    const isLoaded = (this.#pieces.get(wanted.offset)?.length ?? 0) >= wanted.length
    if (isLoaded || this.#loadedBytes > MAX_LOADED_BYTES) return

    const bytes = yield wanted
    this.#pieces.set(wanted.offset, bytes)
    this.#loadedBytes += bytes.length
  }
}
