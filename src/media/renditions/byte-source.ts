import { type ByteRange, concat } from '../../lib/bytes.ts'
import type { Walk } from '../metadata/walk.ts'
import { StoredFile, Walker } from '../metadata/walker.ts'
import { present, readRange, type Storage } from '../store/storage.ts'

/** Bytes that can be read in parts: an object in the bucket, a block in memory, or a part of either. */
export interface ByteSource {
  readonly size: number
  read(range: ByteRange): Promise<Uint8Array>
  stream(range?: ByteRange): Promise<ReadableStream<Uint8Array>>
}

export function objectSource(storage: Storage, { key, size }: R2Object): ByteSource {
  return {
    size,
    read: (range) => readRange(storage, key, range),
    stream: async (range) => present(await storage((bucket) => bucket.get(key, { range }))).body,
  }
}

export function memorySource(bytes: Uint8Array): ByteSource {
  const whole = { offset: 0, length: bytes.length }
  const cut = ({ offset, length }: ByteRange): Uint8Array => bytes.subarray(offset, offset + length)

  return {
    size: bytes.length,
    read: async (range) => cut(range),
    stream: async (range = whole) => new Blob([cut(range)]).stream(),
  }
}

/** Null unless the part lies wholly inside the source. */
export function partOf(source: ByteSource, part: ByteRange): ByteSource | null {
  const { offset, length: size } = part
  const isWhole = Number.isInteger(offset) && Number.isInteger(size)
  if (!(isWhole && offset >= 0 && size > 0 && offset + size <= source.size)) return null

  const shifted = (range: ByteRange): ByteRange => ({ ...range, offset: offset + range.offset })
  return {
    size,
    read: (range) => source.read(shifted(range)),
    stream: (range) => source.stream(range ? shifted(range) : part),
  }
}

export function walkOver(source: ByteSource, walk: Walk, maxReads?: number): Promise<void> {
  const file = new StoredFile(source.size, source.read, maxReads)
  return new Walker(walk).finish((range) => file.bytesAt(range))
}

/** Passes a stream on, with `inserted` put in before the byte at `offset`. */
export function inserting(
  inserted: Uint8Array,
  offset: number,
): TransformStream<Uint8Array, Uint8Array> {
  let passed = 0

  return new TransformStream({
    transform(bytes, output) {
      const at = offset - passed
      passed += bytes.length

      const isHere = at >= 0 && at < bytes.length
      output.enqueue(isHere ? concat([bytes.subarray(0, at), inserted, bytes.subarray(at)]) : bytes)
    },
  })
}
