import { IncompleteBodyError } from '../../errors.ts'

/** The first read is small, so that a file of the wrong type is refused before more is awaited. */
const FIRST_READ_BYTES = 4 * 1024

/** The runtime's own chunks are a few kilobytes each, and every later step has a cost for each. */
const READ_BYTES = 256 * 1024

/** For a body that has no share of the memory budget. */
export const SMALL_READ_BYTES = 16 * 1024

/** While others wait for memory, a sender who has begun may stay silent only this long. */
const CROWDED_SILENCE_MS = 2000
const WATCH_EVERY_MS = 500

export interface BodySettings {
  /** How long the sender may stay silent. */
  readonly timeoutMs: number
  readonly memory?: { readonly isCrowded: boolean }
}

/** Reads a request's body in large chunks. It never cancels it, which would cut the client off. */
export class RequestReader {
  /** The declared Content-Length, if there is a usable one. */
  readonly length: number | null
  readonly #request: Request
  readonly #settings: BodySettings
  #reader: ReadableStreamBYOBReader | undefined
  #received = 0
  #heardAt = 0
  #failure: IncompleteBodyError | undefined

  constructor(request: Request, settings: BodySettings) {
    const declared = request.headers.get('Content-Length') ?? ''
    this.length = /^\d+$/.test(declared) ? Number(declared) : null
    this.#request = request
    this.#settings = settings
  }

  /** How many bytes have been read so far. */
  get received(): number {
    return this.#received
  }

  /** The next chunk, or null at the end. Throws if the body breaks off (400) or falls silent (408). */
  async read(maxBytes: number = READ_BYTES): Promise<Uint8Array | null> {
    const { body } = this.#request
    if (body === null) return null
    if (this.#failure) throw this.#failure

    this.#reader ??= body.getReader({ mode: 'byob' })
    const chunk = await this.#unlessSilent(this.#fill(this.#reader, this.#nextSize(maxBytes)))
    return chunk.length > 0 ? chunk : null
  }

  async *chunks(maxBytes?: number): AsyncGenerator<Uint8Array> {
    for (let chunk = await this.read(maxBytes); chunk; chunk = await this.read(maxBytes))
      yield chunk
  }

  /** Reads and drops what is left, up to about `maxBytes`. It never throws. */
  async discard(maxBytes: number, onChunk?: () => void): Promise<void> {
    const start = this.#received
    // A buffer is no larger than what the sender has sent, so silence cannot hold much memory.
    const size = (): number => Math.max(SMALL_READ_BYTES, Math.min(this.#received, READ_BYTES))

    try {
      while (this.#received - start < maxBytes && (await this.read(size())) !== null) onChunk?.()
    } catch {
      // The client has gone, or something else has the body. Either way there is nothing to drain.
    }
  }

  #nextSize(maxBytes: number): number {
    if (this.#received === 0) return FIRST_READ_BYTES

    // At the declared end, one more read shows that the stream ends there too.
    const left = (this.length ?? Number.POSITIVE_INFINITY) - this.#received
    return left < 0 ? maxBytes : Math.min(Math.max(left, 1), maxBytes)
  }

  /** Not `readAtLeast`, which would hide a slow sender's progress, and how much came before a break. */
  async #fill(reader: ReadableStreamBYOBReader, size: number): Promise<Uint8Array> {
    let buffer = new ArrayBuffer(size)
    let filled = 0

    while (filled < size) {
      const { value, done } = await reader.read(new Uint8Array(buffer, filled)).catch(() => {
        throw this.#cutOff()
      })
      // Each read takes the buffer, and gives it back as a new object.
      if (value) buffer = value.buffer
      if (done) break

      filled += value.length
      this.#received += value.length
      this.#heardAt = performance.now()
    }

    if (filled < size && this.#received < (this.length ?? 0)) throw this.#cutOff()
    return new Uint8Array(buffer, 0, filled)
  }

  async #unlessSilent(reading: Promise<Uint8Array>): Promise<Uint8Array> {
    const { timeoutMs, memory } = this.#settings
    const silence = Promise.withResolvers<never>()
    this.#heardAt = performance.now()

    const watch = (): void => {
      const silentMs = performance.now() - this.#heardAt
      const isInTheWay = silentMs >= CROWDED_SILENCE_MS && this.#received > 0 && memory?.isCrowded
      if (silentMs >= timeoutMs || isInTheWay) silence.reject(this.#fellSilent(silentMs))
    }
    const watcher = setInterval(watch, Math.min(WATCH_EVERY_MS, timeoutMs))

    try {
      return await Promise.race([reading, silence.promise])
    } finally {
      clearInterval(watcher)
    }
  }

  #cutOff(): IncompleteBodyError {
    const message = 'The request body was cut off before its end. Send it again.'
    this.#failure ??= new IncompleteBodyError('bad_request', message, this.#received)
    return this.#failure
  }

  #fellSilent(ms: number): IncompleteBodyError {
    const message = `Nothing of the request body arrived for ${Math.ceil(ms / 1000)} s. Send it again.`
    this.#failure ??= new IncompleteBodyError('request_timeout', message, this.#received)
    return this.#failure
  }
}
