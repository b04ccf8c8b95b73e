export const MiB = 1024 ** 2
export const GiB = 1024 ** 3

export interface ByteRange {
  readonly offset: number
  readonly length: number
}

export function concat(chunks: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(chunks.reduce((total, chunk) => total + chunk.length, 0))

  let offset = 0
  for (const chunk of chunks) {
    joined.set(chunk, offset)
    offset += chunk.length
  }
  return joined
}

/** All of a stream, or null as soon as it proves longer than `maxBytes`. */
export async function collect(
  chunks: AsyncIterable<Uint8Array>,
  maxBytes: number,
): Promise<Uint8Array | null> {
  const pieces: Uint8Array[] = []
  let length = 0

  for await (const chunk of chunks) {
    length += chunk.length
    if (length > maxBytes) return null
    pieces.push(chunk)
  }
  return concat(pieces)
}

/** The same stream, which throws `error` as soon as it proves longer than `maxBytes`. */
export async function* upTo(
  maxBytes: number,
  chunks: AsyncIterable<Uint8Array>,
  error: Error,
): AsyncGenerator<Uint8Array> {
  let length = 0

  for await (const chunk of chunks) {
    length += chunk.length
    if (length > maxBytes) throw error
    yield chunk
  }
}

/** Writes the bytes and closes. The runtime copies what it gets, so it gets a little at a time. */
export async function writeInSlices(bytes: Uint8Array, writable: WritableStream): Promise<void> {
  const sliceBytes = 256 * 1024
  const writer = writable.getWriter()

  for (let start = 0; start < bytes.length; start += sliceBytes) {
    await writer.write(bytes.subarray(start, start + sliceBytes))
  }
  await writer.close()
}

/** A view of these bytes alone. Reading past them throws a RangeError, even in a larger buffer. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
}

/** Reads a short tag such as `ftyp`, one character for each byte. It stops where the bytes end. */
export function tagAt(bytes: Uint8Array, offset: number, length: number): string {
  return String.fromCharCode(...bytes.subarray(offset, offset + length))
}

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'))

export function toHex(bytes: Uint8Array): string {
  let hex = ''
  for (const byte of bytes) hex += HEX_PAIRS[byte]
  return hex
}

/** Takes the URL-safe alphabet too, and a space for the "+" that a query turns into one. */
export function fromBase64(text: string): Uint8Array {
  const characters = atob(text.replace(/[- ]/g, '+').replaceAll('_', '/'))
  const bytes = new Uint8Array(characters.length)

  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index)
  return bytes
}

export async function hexDigest(algorithm: 'SHA-1' | 'SHA-256', text: string): Promise<string> {
  return toHex(
    new Uint8Array(await crypto.subtle.digest(algorithm, new TextEncoder().encode(text))),
  )
}
