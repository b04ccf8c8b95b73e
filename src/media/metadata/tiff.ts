import { type ByteRange, tagAt, viewOf } from '../../lib/bytes.ts'
import { numbersIn, textOf } from './values.ts'

/** Formats put up to a few dozen bytes of their own before the TIFF header, and writers differ. */
const MAX_PREAMBLE = 64
const MAX_ENTRIES = 1024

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
  [16, [8, (view, at, le) => Number(view.getBigUint64(at, le))]],
  [18, [8, (view, at, le) => Number(view.getBigUint64(at, le))]],
])

/** Gives the bytes of a range, or as many of its first bytes as are at hand. */
export type BytesAt = (range: ByteRange) => Uint8Array

export interface Tiff {
  readonly bytesAt: BytesAt
  readonly littleEndian: boolean
  /** The length of an offset or a count: 4, or 8 in a BigTIFF. */
  readonly wordLength: number
}

interface Entry {
  readonly type: number
  readonly range: ByteRange
  /** A short value lies in the entry itself. */
  readonly inline: Uint8Array | null
}

export function bytesIn(block: Uint8Array): BytesAt {
  return ({ offset, length }) => block.subarray(offset, offset + length)
}

/** How the structure that starts with this header is written, and where its first directory is. */
export function readTiffHeader(bytesAt: BytesAt): { tiff: Tiff; first: number } {
  const header = bytesAt({ offset: 0, length: 16 })
  const start = tagAt(header, 0, 4)
  const wordLength = start.includes('+') ? 8 : 4

  const tiff = { bytesAt, littleEndian: start.startsWith('II'), wordLength }
  return { tiff, first: uintAt(tiff, header, wordLength, wordLength) }
}

/** Where the entries of the directory at `offset` lie, with the link to the next directory. */
export function tableRange(tiff: Tiff, offset: number): ByteRange {
  const countLength = tiff.wordLength === 8 ? 8 : 2
  const count = uintAt(tiff, tiff.bytesAt({ offset, length: countLength }), 0, countLength)
  const length = Math.min(count, MAX_ENTRIES) * entryLength(tiff) + tiff.wordLength
  return { offset: offset + countLength, length }
}

/**
 * One directory of tags in a TIFF structure, which is what EXIF is. Values are read on demand, and
 * one that is missing or out of bounds is empty. Links are followed only when asked, so none loops.
 */
export class Directory {
  readonly tiff: Tiff
  /** Whether all of its entries were at hand. */
  readonly isWhole: boolean = false
  /** Where the next directory is, or 0. */
  readonly nextOffset: number = 0
  readonly #entries = new Map<number, Entry>()

  /** The main image's directory, or null if the bytes hold no TIFF header. */
  static first(block: Uint8Array): Directory | null {
    const start = tagAt(block, 0, MAX_PREAMBLE).search(/(II\*\0|MM\0\*).{4}/s)
    if (start < 0) return null

    const { tiff, first } = readTiffHeader(bytesIn(block.subarray(start)))
    return new Directory(tiff, first)
  }

  constructor(tiff: Tiff, offset: number) {
    this.tiff = tiff
    if (!Number.isInteger(offset) || offset < 8) return

    const wanted = tableRange(tiff, offset)
    const table = tiff.bytesAt(wanted)
    const length = entryLength(tiff)

    for (let at = 0; at + length <= table.length; at += length) {
      const tag = uintAt(tiff, table, at, 2)
      if (!this.#entries.has(tag)) this.#entries.set(tag, entryOf(tiff, table, at))
    }
    this.isWhole = table.length === wanted.length
    this.nextOffset = uintAt(tiff, table, wanted.length - tiff.wordLength, tiff.wordLength)
  }

  has(tag: number): boolean {
    return this.#entries.has(tag)
  }

  /** The directory that a tag points to. */
  child(tag: number): Directory {
    return new Directory(this.tiff, this.numbers(tag)[0] ?? 0)
  }

  /** Where a tag's value lies, unless it is in the directory itself. */
  rangeOf(tag: number): ByteRange | null {
    const entry = this.#entries.get(tag)
    return entry === undefined || entry.inline ? null : entry.range
  }

  bytes(tag: number): Uint8Array {
    const entry = this.#entries.get(tag)
    if (entry === undefined) return new Uint8Array()
    return entry.inline ?? this.tiff.bytesAt(entry.range)
  }

  text(tag: number): string {
    const type = this.#entries.get(tag)?.type ?? 0
    return [ASCII, UTF8, UNDEFINED, BYTE].includes(type) ? textOf(this.bytes(tag)) : ''
  }

  /** A tag's first few numbers, whichever type they were written in, text included. */
  numbers(tag: number, most = 4): number[] {
    const type = NUMBER_TYPES.get(this.#entries.get(tag)?.type ?? 0)
    if (type === undefined) return numbersIn(this.text(tag)).slice(0, most)

    const [size, read] = type
    const value = viewOf(this.bytes(tag))
    const length = Math.min(Math.floor(value.byteLength / size), most)
    return Array.from({ length }, (_, index) => read(value, index * size, this.tiff.littleEndian))
  }

  /** A tag's first number, if it was written as one. */
  strictNumber(tag: number): number | undefined {
    const isNumeric = NUMBER_TYPES.has(this.#entries.get(tag)?.type ?? 0)
    return isNumeric ? this.numbers(tag)[0] : undefined
  }
}

/** An entry is a tag and a type of two bytes each, a count, and the value or its offset. */
function entryLength({ wordLength }: Tiff): number {
  return 4 + 2 * wordLength
}

function entryOf(tiff: Tiff, table: Uint8Array, at: number): Entry {
  const { wordLength } = tiff
  const type = uintAt(tiff, table, at + 2, 2)
  const length = (NUMBER_TYPES.get(type)?.[0] ?? 1) * uintAt(tiff, table, at + 4, wordLength)
  const valueAt = at + 4 + wordLength

  return {
    type,
    range: { offset: uintAt(tiff, table, valueAt, wordLength), length },
    inline: length <= wordLength ? table.subarray(valueAt, valueAt + length) : null,
  }
}

/** A whole number of `length` bytes, or 0 if they are not all there. */
function uintAt({ littleEndian }: Tiff, bytes: Uint8Array, at: number, length: number): number {
  const digits = [...bytes.subarray(at, at + length)]
  if (digits.length < length) return 0

  return (littleEndian ? digits.reverse() : digits).reduce((value, byte) => value * 256 + byte, 0)
}
