import { DomainError } from '../../errors.ts'
import { concat } from '../../lib/bytes.ts'

/** The smallest part that R2 accepts. A plain upload holds one such buffer, and a resumable one two. */
export const PART_BYTES = 5 * 1024 * 1024

export interface Part {
  /** Valid until the next part is asked for: all parts share one buffer. */
  readonly bytes: Uint8Array
  readonly isLast: boolean
}

/** What is held besides the part: the chunk being read, and the slice being written. */
const IN_TRANSIT_BYTES = 700_000

/** The memory that it takes to pass an image of this length along in parts. */
export function memoryForParts(maxLength: number): number {
  return Math.min(maxLength, PART_BYTES) + Math.min(maxLength, IN_TRANSIT_BYTES)
}

/** Regroups a stream into equal parts. The last may be shorter, and waits for the stream's end. */
export async function* inParts(
  chunks: AsyncIterable<Uint8Array>,
  maxLength: number,
): AsyncGenerator<Part> {
  let buffer: Uint8Array | undefined
  let filled = 0
  let total = 0

  for await (let chunk of chunks) {
    total += chunk.length
    if (total > maxLength) {
      throw new DomainError('too_large', `The image is larger than ${maxLength} bytes.`)
    }

    // A file that comes as one chunk needs no copy.
    if (chunk.length === maxLength && maxLength <= PART_BYTES) {
      buffer = chunk
      filled = chunk.length
      continue
    }

    buffer ??= new Uint8Array(Math.min(maxLength, PART_BYTES))
    while (filled + chunk.length > buffer.length) {
      const room = buffer.length - filled
      buffer.set(chunk.subarray(0, room), filled)
      yield { bytes: buffer, isLast: false }
      chunk = chunk.subarray(room)
      filled = 0
    }
    buffer.set(chunk, filled)
    filled += chunk.length
  }

  yield { bytes: buffer?.subarray(0, filled) ?? new Uint8Array(), isLast: true }
}

/** Reads a stream's first `length` bytes or more, and gives back the stream from its start. */
export async function peek(
  chunks: AsyncIterable<Uint8Array>,
  length: number,
): Promise<{ head: Uint8Array; whole: AsyncIterable<Uint8Array> }> {
  const rest = chunks[Symbol.asyncIterator]()

  let head: Uint8Array = new Uint8Array()
  while (head.length < length) {
    const next = await rest.next()
    if (next.done) break
    head = head.length === 0 ? next.value : concat([head, next.value])
  }

  async function* whole(): AsyncGenerator<Uint8Array> {
    yield head
    yield* { [Symbol.asyncIterator]: () => rest }
  }
  return { head, whole: whole() }
}
