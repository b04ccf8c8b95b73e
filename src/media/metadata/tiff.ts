import { tagAt, viewOf } from '../../lib/bytes.ts'
import { decodeText } from '../../lib/text-decoding.ts'
import { numbersIn } from './values.ts'

/** Formats put up to a few dozen bytes of their own before the TIFF header, and writers differ. */
const MAX_PREAMBLE = 64
const ENTRY_LENGTH = 12
const MAX_ENTRIES = 1024
const MAX_TEXT_BYTES = 1024
const MAX_NUMBERS = 4

const BYTE = 1
const ASCII = 2
const UNDEFINED = 7
const UTF8 = 129

type NumberReader = (view: DataView, at: number, littleEndian: boolean) => number

/** A fraction of 0/0 means "unknown" and gives NaN. Any other zero denominator gives infinity. */
const NUMBER_TYPES = new Map<number, [size: number, read: NumberReader]>([
  [BYTE, [1, (view, at) => view.getUint8(at)]],
  [3, [2, (view, at, le) => view.getUint16(at, le)]],
  [4, [4, (view, at, le) => view.getUint32(at, le)]],
  [5, [8, (view, at, le) => view.getUint32(at, le) / view.getUint32(at + 4, le)]],
  [6, [1, (view, at) => view.getInt8(at)]],
  [8, [2, (view, at, le) => view.getInt16(at, le)]],
  [9, [4, (view, at, le) => view.getInt32(at, le)]],
  [10, [8, (view, at, le) => view.getInt32(at, le) / view.getInt32(at + 4, le)]],
  [11, [4, (view, at, le) => view.getFloat32(at, le)]],
  [12, [8, (view, at, le) => view.getFloat64(at, le)]],
  [13, [4, (view, at, le) => view.getUint32(at, le)]],
])

/**
 * One directory of tags in a TIFF structure, which is what EXIF is. Values are read on demand, and
 * one that is missing or out of bounds is empty. Links are followed only when asked, so none loops.
 */
export class Directory {
  readonly #bytes: Uint8Array
  readonly #view: DataView
  readonly #littleEndian: boolean
  /** Where the entry of each tag starts. */
  readonly #entries = new Map<number, number>()

  /** The main image's directory, or null if the bytes hold no TIFF header. */
  static first(block: Uint8Array): Directory | null {
    const start = tagAt(block, 0, MAX_PREAMBLE).search(/(II\*\0|MM\0\*).{4}/s)
    if (start < 0) return null

    const bytes = block.subarray(start)
    const littleEndian = tagAt(bytes, 0, 2) === 'II'
    return new Directory(bytes, littleEndian, viewOf(bytes).getUint32(4, littleEndian))
  }

  private constructor(bytes: Uint8Array, littleEndian: boolean, offset: number) {
    this.#bytes = bytes
    this.#view = viewOf(bytes)
    this.#littleEndian = littleEndian
    if (!Number.isInteger(offset) || offset < 8 || offset + 2 > bytes.length) return

    const count = Math.min(this.#view.getUint16(offset, littleEndian), MAX_ENTRIES)
    for (let index = 0; index < count; index++) {
      const entry = offset + 2 + index * ENTRY_LENGTH
      if (entry + ENTRY_LENGTH > bytes.length) break

      const tag = this.#view.getUint16(entry, littleEndian)
      if (!this.#entries.has(tag)) this.#entries.set(tag, entry)
    }
  }

  /** The directory that a tag points to. */
  child(tag: number): Directory {
    return new Directory(this.#bytes, this.#littleEndian, this.numbers(tag)[0] ?? 0)
  }

  /** A tag's text, up to its first NUL: cameras leave padding and old values after it. */
  text(tag: number): string {
    const entry = this.#entries.get(tag)
    if (entry === undefined) return ''
    if (![ASCII, UTF8, UNDEFINED, BYTE].includes(this.#typeOf(entry))) return ''

    const bytes = this.#valueOf(entry, 1).subarray(0, MAX_TEXT_BYTES)
    const end = bytes.indexOf(0)
    return decodeText(end < 0 ? bytes : bytes.subarray(0, end))
  }

  /** A tag's first few numbers, whichever type they were written in, text included. */
  numbers(tag: number): number[] {
    const entry = this.#entries.get(tag)
    if (entry === undefined) return []

    const type = NUMBER_TYPES.get(this.#typeOf(entry))
    if (type === undefined) return numbersIn(this.text(tag)).slice(0, MAX_NUMBERS)

    const [size, read] = type
    const value = viewOf(this.#valueOf(entry, size))
    const length = Math.min(Math.floor(value.byteLength / size), MAX_NUMBERS)
    return Array.from({ length }, (_, index) => read(value, index * size, this.#littleEndian))
  }

  /** A tag's first number, if it was written as one. */
  strictNumber(tag: number): number | undefined {
    const entry = this.#entries.get(tag)
    const isNumeric = entry !== undefined && NUMBER_TYPES.has(this.#typeOf(entry))
    return isNumeric ? this.numbers(tag)[0] : undefined
  }

  #typeOf(entry: number): number {
    return this.#view.getUint16(entry + 2, this.#littleEndian)
  }

  /** A value of up to four bytes lies in its entry; a longer one, where the entry points. */
  #valueOf(entry: number, size: number): Uint8Array {
    const length = size * this.#view.getUint32(entry + 4, this.#littleEndian)
    const start = length <= 4 ? entry + 8 : this.#view.getUint32(entry + 8, this.#littleEndian)
    return this.#bytes.subarray(start, start + length)
  }
}
