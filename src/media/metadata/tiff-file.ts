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

  const main = yield* file.find(first, imageTags, isMainImage)
  findings.size = croppedSize(main ?? first)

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

  /** Looks at `first`, then at the directories below and after it, until one `matches`. */
  *find(
    first: Directory,
    tags: readonly number[],
    matches: (image: Directory) => boolean,
  ): Walk<Directory | undefined> {
    const offsets: number[] = []
    let image = first

    for (let looked = 0; !matches(image); looked++) {
      const links = [...image.numbers(IMAGE_TAG.subDirectories, MAX_IMAGES), image.nextOffset]
      offsets.push(...links.filter((offset) => offset > 0 && !offsets.includes(offset)))
      if (looked === Math.min(offsets.length, MAX_IMAGES)) return undefined

      image = yield* this.directory(first.tiff, offsets[looked], tags)
    }
    return image
  }

  *#load(wanted: ByteRange): Walk {
    const isLoaded = (this.#pieces.get(wanted.offset)?.length ?? 0) >= wanted.length
    if (isLoaded || this.#loadedBytes > MAX_LOADED_BYTES) return

    const bytes = yield wanted
    this.#pieces.set(wanted.offset, bytes)
    this.#loadedBytes += bytes.length
  }
}
