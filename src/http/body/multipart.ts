import { parse } from 'content-disposition'
import { DomainError } from '../../errors.ts'
import { collect, concat } from '../../lib/bytes.ts'
import { decodeText } from '../../lib/text-decoding.ts'

const MAX_BOUNDARY_LENGTH = 200
const MAX_HEADER_BYTES = 8 * 1024
const MAX_MARGIN_BYTES = 8 * 1024

const encoder = new TextEncoder()
const LINE_BREAK = encoder.encode('\r\n')
const BLANK_LINE = encoder.encode('\r\n\r\n')
const DASH = 0x2d

export interface ChunkSource {
  /** How many bytes have been read so far. */
  readonly received: number
  /** The next chunk, or null at the end. */
  read(): Promise<Uint8Array | null>
}

export interface FormPart {
  readonly name: string
  readonly filename: string | undefined
  readonly isJson: boolean
  /** Must be read to its end before the next part is asked for. */
  readonly content: AsyncIterable<Uint8Array>
}

/**
 * The parts of a multipart/form-data body (RFC 7578), each streamed. The runtime's `formData()`
 * holds a whole file in memory; this reads the body only as fast as the caller takes its parts.
 */
export async function* formParts(
  source: ChunkSource,
  contentType: string,
): AsyncGenerator<FormPart> {
  const { boundary } = parse(contentType).parameters
  if (!boundary || boundary.length > MAX_BOUNDARY_LENGTH) {
    throw malformed('its Content-Type names no usable boundary')
  }

  const delimiter = encoder.encode(`\r\n--${boundary}`)
  const body = new Splitter(source)

  const preamble = await collect(body.until(delimiter), MAX_MARGIN_BYTES)
  if (preamble === null) throw malformed('it does not start with the boundary in its Content-Type')

  while (!(await body.isAtDashes())) {
    const headers = await collect(body.until(BLANK_LINE), MAX_HEADER_BYTES)
    if (headers === null) throw malformed("a part's headers are too long")

    yield { ...describePart(decodeText(headers)), content: body.until(delimiter) }
  }

  const epilogue = await collect(body.rest(), MAX_MARGIN_BYTES)
  if (epilogue === null) throw malformed('it goes on after its closing boundary')
}

function describePart(headers: string): Omit<FormPart, 'content'> {
  const header = /\r\ncontent-disposition:([^\r\n]*)/i.exec(headers)?.[1] ?? ''

  // Browsers write a quote as %22 and leave backslashes alone. Other clients write \" instead.
  const hasEscapedQuote = /\\"(?!\s*(;|$))/.test(header)
  const { name, filename } = parse(header, { multipart: !hasEscapedQuote }).parameters

  if (name === undefined) throw malformed('a part has no name in its Content-Disposition')
  const isJson = /\r\ncontent-type:\s*application\/json\b/i.test(headers)
  return { name, filename: filename && withoutEscapes(filename), isJson }
}

/**
 * React Native sends `Mi foto.jpg` as `Mi%20foto.jpg`. A name is decoded only if encoding it gives
 * exactly what was sent, so `50% off.jpg` stays as it is.
 */
function withoutEscapes(filename: string): string {
  try {
    const decoded = decodeURIComponent(filename)
    const isEncoded = [encodeURIComponent(decoded), encodeURI(decoded)].includes(filename)
    return isEncoded ? decoded : filename
  } catch {
    return filename
  }
}

function malformed(reason: string): DomainError {
  return new DomainError('bad_request', `The multipart form cannot be read: ${reason}.`)
}

/** Cuts a stream at delimiters, wherever its chunks happen to end. */
class Splitter {
  readonly #source: ChunkSource
  /** Starts as a line break, so that the first boundary looks like every other. */
  #unread: Uint8Array = LINE_BREAK

  constructor(source: ChunkSource) {
    this.#source = source
  }

  /** The bytes before the next `delimiter`, which is then passed over. */
  async *until(delimiter: Uint8Array): AsyncGenerator<Uint8Array> {
    while (true) {
      const unread = this.#unread
      const index = indexOf(delimiter, unread)
      const isFound = index + delimiter.length <= unread.length

      this.#unread = unread.subarray(isFound ? index + delimiter.length : index)
      if (index > 0) yield unread.subarray(0, index)
      if (isFound) return
      await this.#readMore()
    }
  }

  /** Whether two dashes come next, as they do after the closing boundary. */
  async isAtDashes(): Promise<boolean> {
    while (this.#unread.length < 2) await this.#readMore()
    return this.#unread[0] === DASH && this.#unread[1] === DASH
  }

  async *rest(): AsyncGenerator<Uint8Array> {
    let chunk: Uint8Array | null = this.#unread
    for (; chunk !== null; chunk = await this.#source.read()) yield chunk
  }

  async #readMore(): Promise<void> {
    const chunk = await this.#source.read()
    if (chunk === null) throw malformed('it ends before its closing boundary')

    this.#unread = this.#unread.length === 0 ? chunk : concat([this.#unread, chunk])
  }
}

/**
 * Where `needle` starts. A match that is cut off by the end of the haystack counts too. With no
 * match, it is the haystack's length. This is Horspool's search, which skips most of the bytes.
 */
function indexOf(needle: Uint8Array, haystack: Uint8Array): number {
  const last = needle.length - 1
  const skips = new Uint16Array(256).fill(needle.length)
  for (const [index, byte] of needle.subarray(0, last).entries()) skips[byte] = last - index

  let start = 0
  while (start < haystack.length && !startsAt(needle, haystack, start)) {
    const byte = haystack[start + last]
    start += byte === undefined ? 1 : (skips[byte] ?? 1)
  }
  return Math.min(start, haystack.length)
}

function startsAt(needle: Uint8Array, haystack: Uint8Array, start: number): boolean {
  const length = Math.min(needle.length, haystack.length - start)

  let matched = 0
  while (matched < length && haystack[start + matched] === needle[matched]) matched++
  return matched === length
}
