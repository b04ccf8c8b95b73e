import type { ByteRange } from '../../lib/bytes.ts'
import { concat } from '../../lib/bytes.ts'
import type { ImageType } from '../image-type.ts'
import { walkGif } from './gif.ts'
import { walkHeif } from './heif.ts'
import { type ImageMetadata, metadataOf } from './image-metadata.ts'
import { walkJpeg } from './jpeg.ts'
import { walkPng } from './png.ts'
import { Findings, type Walk } from './walk.ts'
import { walkWebp } from './webp.ts'

const WALKS: Record<ImageType, (findings: Findings) => Walk> = {
  'image/jpeg': walkJpeg,
  'image/png': walkPng,
  'image/webp': walkWebp,
  'image/gif': walkGif,
  'image/heic': walkHeif,
  'image/heif': walkHeif,
  'image/avif': walkHeif,
}

/** Enough to pass every chunk of a 100 MB PNG, and few enough to end quickly. */
const MAX_STEPS = 100_000
const MAX_READS_BACK = 4

/** Reads an image's metadata from its parts as they pass, without keeping them. */
export class MetadataScanner {
  readonly #findings = new Findings()
  readonly #walk: Walk
  #steps = 0
  /** What the walk is waiting for, or null once it has ended. */
  #wanted: ByteRange | null = null
  /** The start of the wanted range, when it lay in an earlier part. */
  #gathered: Uint8Array = new Uint8Array()
  #part: Uint8Array = new Uint8Array()
  #partOffset = 0

  constructor(type: ImageType) {
    this.#walk = WALKS[type](this.#findings)
    this.#resume(new Uint8Array())
  }

  get hasLeadingExif(): boolean {
    return this.#findings.hasLeadingExif
  }

  /** Takes the file's next part. Only the last must stay unchanged, until `finish` settles. */
  feed(part: Uint8Array): void {
    this.#partOffset += this.#part.length
    this.#part = part

    while (this.#wanted !== null) {
      const bytes = this.#gather(this.#wanted)
      if (bytes === null) return

      if (bytes.length < this.#wanted.length) {
        this.#gathered = bytes
        return
      }
      this.#resume(bytes)
    }
  }

  /** `readBack` is called, a few times at most, if the file points back into an earlier part. */
  async finish(readBack: (range: ByteRange) => Promise<Uint8Array>): Promise<ImageMetadata> {
    const size = this.#partOffset + this.#part.length
    let readsBack = 0

    while (this.#wanted !== null) {
      const { offset, length } = this.#wanted
      const bytes = this.#gather(this.#wanted)
      if (bytes === null && ++readsBack > MAX_READS_BACK) break

      this.#resume(bytes ?? (await readBack({ offset, length: Math.min(length, size - offset) })))
    }
    return metadataOf(this.#findings)
  }

  /** As much of a range as has arrived, or null if some of it has already gone by. */
  #gather({ offset, length }: ByteRange): Uint8Array | null {
    if (length === 0) return new Uint8Array()

    const start = offset + this.#gathered.length - this.#partOffset
    if (start < 0) return null

    const fresh = this.#part.subarray(start, offset + length - this.#partOffset)
    return concat([this.#gathered, fresh])
  }

  #resume(bytes: Uint8Array): void {
    this.#wanted = null
    if (this.#gathered.length > 0) this.#gathered = new Uint8Array()
    if (++this.#steps > MAX_STEPS) return

    try {
      this.#wanted = this.#walk.next(bytes).value ?? null
    } catch (error) {
      if (!(error instanceof RangeError)) throw error
    }
  }
}
