import { tagAt, viewOf } from '../../lib/bytes.ts'

export interface Box {
  readonly type: string
  readonly content: Uint8Array
}

/** A grid of 200 megapixels has about 800 tiles, each with a box of its own. */
const MAX_ENTRIES = 4096

/** Reads the fields of an ISO media box in order. Reading past its end throws a RangeError. */
export class BoxReader {
  readonly #bytes: Uint8Array
  readonly #view: DataView
  #offset = 0

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes
    this.#view = viewOf(bytes)
  }

  /** A big-endian number of `length` bytes. A field of no bytes is 0. */
  uint(length: number): number {
    let value = 0
    for (let index = 0; index < length; index++) {
      value = value * 256 + this.#view.getUint8(this.#offset++)
    }
    return value
  }

  int16(): number {
    return (this.uint(2) << 16) >> 16
  }

  /** A signed number with 16 bits after the point. */
  fixedPoint(): number {
    return (this.uint(4) | 0) / 0x10000
  }

  skip(length: number): this {
    this.#offset += length
    return this
  }

  /** The number of entries that follow, as far as they will be read. */
  count(length: number): number {
    return Math.min(this.uint(length), MAX_ENTRIES)
  }

  /** The first four bytes of a "full box". */
  versionAndFlags(): { version: number; flags: number } {
    return { version: this.uint(1), flags: this.uint(3) }
  }

  tag(): string {
    this.#offset += 4
    return tagAt(this.#bytes, this.#offset - 4, 4)
  }

  rest(): Uint8Array {
    return this.#bytes.subarray(this.#offset)
  }

  /** The boxes that fill the rest of this one. */
  boxes(): Box[] {
    const boxes: Box[] = []

    while (this.#offset + 8 <= this.#bytes.length && boxes.length < MAX_ENTRIES) {
      const start = this.#offset
      const shortSize = this.uint(4)
      const type = this.tag()
      const size = shortSize === 1 ? this.uint(8) : shortSize
      const end = size === 0 ? this.#bytes.length : start + size
      if (end < this.#offset) break

      boxes.push({ type, content: this.#bytes.subarray(this.#offset, end) })
      this.#offset = end
    }
    return boxes
  }
}

export function findBox(boxes: readonly Box[], type: string): BoxReader | undefined {
  const box = boxes.find((candidate) => candidate.type === type)
  return box && new BoxReader(box.content)
}
