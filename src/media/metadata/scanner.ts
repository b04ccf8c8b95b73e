// The readers are fstop's own because they must work on a stream: each asks for the byte ranges that
// it needs, and gets them as the upload passes. The usual library needs the whole file in memory, and
// a DOM for XMP, which together would add about 75 KiB to the gzipped bundle.
import type { ByteRange } from '../../lib/bytes.ts'
import { concat } from '../../lib/bytes.ts'
import type { ImageType } from '../image-type.ts'
import { walkGif } from './gif.ts'
import { walkHeif } from './heif.ts'
import { type ImageMetadata, metadataOf } from './image-metadata.ts'
import { walkJpeg } from './jpeg.ts'
import { walkMovie } from './movie.ts'
import { walkPng } from './png.ts'
import { walkTiff } from './tiff-file.ts'
import { Findings, type Walk } from './walk.ts'
import { type ReadRange, StoredFile, Walker } from './walker.ts'
import { walkWebp } from './webp.ts'

const WALKS: Record<ImageType, (findings: Findings) => Walk> = {
  'image/jpeg': walkJpeg,
  'image/png': walkPng,
  'image/webp': walkWebp,
  'image/gif': walkGif,
  'image/heic': walkHeif,
  'image/heif': walkHeif,
  'image/avif': walkHeif,
  'image/tiff': walkTiff,
  'image/x-adobe-dng': walkTiff,
  'video/mp4': walkMovie,
  'video/quicktime': walkMovie,
}

/**
 * What `MetadataScanner` finds, for a file that is already stored. It calls `read` at most 12 times,
 * for 512 KiB to 4 MiB each, and gives what it has found by then.
 */
export async function readMetadata(
  file: { type: ImageType; size: number },
  read: ReadRange,
): Promise<ImageMetadata> {
  return metadataOf(await findInStored(file, read))
}

export async function findInStored(
  { type, size }: { type: ImageType; size: number },
  read: ReadRange,
): Promise<Findings> {
  const findings = new Findings(type, size)
  const file = new StoredFile(size, read)

  await new Walker(WALKS[type](findings)).finish((range) => file.bytesAt(range))
  return findings
}

/** Reads a file's metadata from its parts as they pass, without keeping them. */
export class MetadataScanner {
  readonly #findings: Findings
  readonly #walker: Walker
  /** The start of the wanted range, when it lay in an earlier part. */
  #gathered: Uint8Array = new Uint8Array()
  #part: Uint8Array = new Uint8Array()
  #partOffset = 0

  constructor(type: ImageType) {
    this.#findings = new Findings(type)
    this.#walker = new Walker(WALKS[type](this.#findings))
  }

  /** The type as far as the parts so far show it. */
  get type(): ImageType {
    return this.#findings.type
  }

  get hasLeadingExif(): boolean {
    return this.#findings.hasLeadingExif
  }

  /** Takes the file's next part. Only the last must stay unchanged, until `finish` settles. */
  feed(part: Uint8Array): void {
    this.#partOffset += this.#part.length
    this.#part = part

    while (this.#walker.wanted !== null) {
      const bytes = this.#gather(this.#walker.wanted)
      if (bytes === null) return

      if (bytes.length < this.#walker.wanted.length) {
        this.#gathered = bytes
        return
      }
      this.#walker.resume(bytes)
    }
  }

  /** `readBack` is called, a few times at most, if the file points back into an earlier part. */
  async finish(readBack: ReadRange): Promise<ImageMetadata> {
    const file = new StoredFile(this.#partOffset + this.#part.length, readBack)

    await this.#walker.finish(async (range) => this.#gather(range) ?? file.bytesAt(range))
    return metadataOf(this.#findings)
  }

  /** As much of a range as has arrived, or null if some of it has already gone by. */
  #gather({ offset, length }: ByteRange): Uint8Array | null {
    if (length === 0) return new Uint8Array()

    const earlier = this.#gathered
    const start = offset + earlier.length - this.#partOffset
    if (start < 0) return null

    if (earlier.length > 0) this.#gathered = new Uint8Array()
    return concat([earlier, this.#part.subarray(start, offset + length - this.#partOffset)])
  }
}
