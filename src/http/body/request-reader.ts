import { DomainError } from '../../errors.ts'

/** The first read is small, so that a file of the wrong type is refused before more is awaited. */
const FIRST_READ_BYTES = 4 * 1024

/** The runtime's own chunks are a few kilobytes each, and every read has a fixed cost. */
const READ_BYTES = 256 * 1024

const readers = new WeakMap<Request, RequestReader>()

/** Each request has one reader, so draining a body goes on from where the upload stopped. */
export function readerOf(request: Request): RequestReader {
  const reader = readers.get(request) ?? new RequestReader(request)
  readers.set(request, reader)
  return reader
}

/** Reads a request's body in large chunks. It never cancels it, which would cut the client off. */
export class RequestReader {
  /** The declared Content-Length, if there is a usable one. */
  readonly length: number | null
  readonly #request: Request
  #reader: ReadableStreamBYOBReader | undefined
  #received = 0

  constructor(request: Request) {
    const declared = request.headers.get('Content-Length') ?? ''
    this.length = /^\d+$/.test(declared) ? Number(declared) : null
    this.#request = request
  }

  /** How many bytes have been read so far. */
  get received(): number {
    return this.#received
  }

  /** The next chunk, or null at the end. Throws `bad_request` if the body breaks off early. */
  async read(): Promise<Uint8Array | null> {
    const { body } = this.#request
    if (body === null) return null

    this.#reader ??= body.getReader({ mode: 'byob' })
    const size = this.#nextSize()
    const { value } = await this.#reader.readAtLeast(size, new Uint8Array(size)).catch((cause) => {
      throw cutOff({ cause })
    })

    if (value?.length) {
      this.#received += value.length
      return value
    }
    if (this.#received < (this.length ?? 0)) throw cutOff()
    return null
  }

  /** Reads and drops what is left, up to about `maxBytes`. It never throws. */
  async discard(maxBytes: number, onChunk?: () => void): Promise<void> {
    const limit = this.#received + maxBytes
    try {
      while (this.#received < limit && (await this.read()) !== null) onChunk?.()
    } catch {
      // The client has gone, or something else has the body. Either way there is nothing to drain.
    }
  }

  #nextSize(): number {
    if (this.#received === 0) return FIRST_READ_BYTES

    // At the declared end, one more read shows that the stream ends there too.
    const left = (this.length ?? Number.POSITIVE_INFINITY) - this.#received
    return left < 0 ? READ_BYTES : Math.min(Math.max(left, 1), READ_BYTES)
  }
}

function cutOff(options?: ErrorOptions): DomainError {
  const message = 'The request body was cut off before its end. Send the upload again.'
  return new DomainError('bad_request', message, options)
}
