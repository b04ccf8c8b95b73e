import type { ByteRange } from '../../lib/bytes.ts'
import type { Walk } from './walk.ts'

/** Enough to pass every chunk of a 100 MB PNG, and few enough to end quickly. */
const MAX_STEPS = 100_000
const MAX_WALKED_BYTES = 32 * 1024 * 1024

const MAX_READS = 12
const WINDOW_BYTES = 512 * 1024

/** While a walk runs straight on, forwards or backwards, each window is twice the last, up to this. */
const MAX_WINDOW_BYTES = 4 * 1024 * 1024

/** A window starts a little before what is wanted, since a TIFF's values often precede their tags. */
const LOOK_BEHIND_BYTES = 64 * 1024

export type ReadRange = (range: ByteRange) => Promise<Uint8Array>

/** Takes a walk forward a step at a time, and ends it if the file is broken or asks too much. */
export class Walker {
  /** What the walk is waiting for, or null once it has ended. */
  wanted: ByteRange | null = null
  readonly #walk: Walk
  #steps = 0
  #walkedBytes = 0

  constructor(walk: Walk) {
    this.#walk = walk
    this.resume(new Uint8Array())
  }

  resume(bytes: Uint8Array): void {
    this.wanted = null
    this.#walkedBytes += bytes.length
    const isSpent = ++this.#steps > MAX_STEPS || this.#walkedBytes > MAX_WALKED_BYTES

    try {
      this.wanted = (isSpent ? this.#walk.return() : this.#walk.next(bytes)).value ?? null
    } catch (error) {
      if (!(error instanceof RangeError)) throw error
    }
  }

  /** Walks on to the end, or until `read` answers null. */
  async finish(read: (range: ByteRange) => Promise<Uint8Array | null>): Promise<void> {
    while (this.wanted !== null) {
      const bytes = await read(this.wanted)
      if (bytes === null) break
      this.resume(bytes)
    }
    this.#walk.return()
  }
}

/** Serves a walk's many small ranges of a stored file from a few large reads. */
export class StoredFile {
  readonly #size: number
  readonly #read: ReadRange
  #readsLeft: number
  #window: Uint8Array = new Uint8Array()
  #windowOffset = 0

  constructor(size: number, read: ReadRange, maxReads = MAX_READS) {
    this.#size = size
    this.#read = read
    this.#readsLeft = maxReads
  }

  /** A copy of the bytes, fewer where the file ends. Null once too many reads have been made. */
  async bytesAt({ offset, length }: ByteRange): Promise<Uint8Array | null> {
    const end = Math.min(offset + length, this.#size)
    if (!(end > offset)) return new Uint8Array()

    if (offset < this.#windowOffset || end > this.#windowOffset + this.#window.length) {
      if (--this.#readsLeft < 0) return null

      const window = this.#windowAround(offset, end)
      this.#window = new Uint8Array() // So that two are never held at once.
      this.#window = await this.#read(window)
      this.#windowOffset = window.offset
    }
    const bytes = this.#window.subarray(offset - this.#windowOffset, end - this.#windowOffset)
    return new Uint8Array(bytes)
  }

  #windowAround(offset: number, end: number): ByteRange {
    const lastLength = this.#window.length
    const lastEnd = this.#windowOffset + lastLength
    const isAdjacent = end >= this.#windowOffset && offset <= lastEnd + LOOK_BEHIND_BYTES
    const grown = Math.max(WINDOW_BYTES, Math.min(2 * lastLength, MAX_WINDOW_BYTES))
    const length = Math.min(isAdjacent ? grown : WINDOW_BYTES, this.#size)

    const runsBackwards = isAdjacent && offset < this.#windowOffset
    const start = runsBackwards ? end + LOOK_BEHIND_BYTES - length : offset - LOOK_BEHIND_BYTES
    return { offset: Math.max(0, Math.min(start, this.#size - length)), length }
  }
}
