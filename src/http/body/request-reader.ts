import { IncompleteBodyError } from '../../errors.ts'
import type { ArrivingBytes } from '../../limits/bill.ts'

/** The first read is small, so that a file of the wrong type is refused before more is awaited. */
const FIRST_READ_BYTES = 4 * 1024

/** The runtime's own chunks are a few kilobytes each, and every later step has a cost for each. */
const READ_BYTES = 256 * 1024

/** For a body that has no share of the memory budget. */
export const SMALL_READ_BYTES = 16 * 1024

/** For a body that is being dropped. Anyone can be refused and then stall, so it is no larger. */
const DISCARD_BYTES = 64 * 1024

/** After this much silence, what has arrived is handed on. */
const PAUSE_MS = 1500
/** A slow sender's bytes are handed on this often, so that their buffer can go to the next in line. */
const MAX_FILL_MS = 10_000
/** While others wait for memory, a sender who has begun may stay silent only this long. */
const CROWDED_SILENCE_MS = 2000
const WATCH_EVERY_MS = 500

export interface BodySettings {
  /** How long the sender may stay silent. */
  readonly timeoutMs: number
  readonly memory?: { readonly isCrowded: boolean }
}

/**
 * Reads a request's body in large chunks, and hands on every byte that came before a break. It never
 * cancels the body, which would cut the client off.
 */
export class RequestReader implements ArrivingBytes {
  /** The declared Content-Length, if there is a usable one. */
  readonly length: number | null
  readonly #request: Request
  readonly #settings: BodySettings
  #reader: ReadableStreamBYOBReader | undefined
  /** What has arrived and is not yet handed on. Each read of the runtime uses its buffer again. */
  #unread = new Uint8Array()
  /** The read that is under way. It outlasts a pause. */
  #reading: Promise<void> | undefined
  #readingSince = 0
  #received = 0
  #hasEnded = false
  #isDiscarding = false
  readonly #endListeners: (() => Promise<void>)[] = []
  #failure: IncompleteBodyError | undefined

  constructor(request: Request, settings: BodySettings) {
    const declared = request.headers.get('Content-Length') ?? ''
    this.length = /^\d+$/.test(declared) ? Number(declared) : null
    this.#request = request
    this.#settings = settings
  }

  /** How many bytes have arrived so far. */
  get received(): number {
    return this.#received
  }

  /** The listener runs once the whole body has come. What it throws reaches whoever is reading. */
  onEnd(listener: () => Promise<void>): void {
    this.#endListeners.push(listener)
  }

  /** Waits for a byte or for the end. Throws if the body breaks off (400) or falls silent (408). */
  async hasMore(): Promise<boolean> {
    if (this.#isWaiting) await this.#watched(this.#receive(), (ms) => this.#givesUpAfter(ms))
    if (this.#unread.length > 0) return true
    if (this.#failure) throw this.#failure

    for (const listener of this.#endListeners.splice(0)) await listener()
    return false
  }

  /** Copies the body into `target` until that is full, or the sender pauses, dawdles or stops. */
  async fill(target: Uint8Array): Promise<number> {
    const pauseMs = Math.min(PAUSE_MS, this.#settings.timeoutMs)
    const deadline = performance.now() + MAX_FILL_MS
    let filled = 0
    let isOver = false

    const copy = async (): Promise<void> => {
      while (filled < target.length) {
        if (this.#isWaiting) await this.#receive()
        if (isOver || this.#unread.length === 0) return

        const bytes = this.#unread.subarray(0, target.length - filled)
        target.set(bytes, filled)
        filled += bytes.length
        this.#unread = this.#unread.subarray(bytes.length)
      }
    }

    await this.#watched(copy(), (silentMs) => silentMs >= pauseMs || performance.now() >= deadline)
    isOver = true
    return filled
  }

  /** The next chunk, or null at the end. It throws as `hasMore` does. */
  async read(maxBytes: number = READ_BYTES): Promise<Uint8Array | null> {
    const size = this.#received === 0 ? FIRST_READ_BYTES : maxBytes
    if (!(await this.hasMore())) return null

    const left = (this.length ?? Number.POSITIVE_INFINITY) - this.#received
    const chunk = new Uint8Array(Math.min(size, this.#unread.length + Math.max(left, 0)))
    return chunk.subarray(0, await this.fill(chunk))
  }

  async *chunks(maxBytes?: number): AsyncGenerator<Uint8Array> {
    for (let chunk = await this.read(maxBytes); chunk; chunk = await this.read(maxBytes))
      yield chunk
  }

  /** Reads and drops what is left, up to about `maxBytes`. It never throws. */
  async discard(maxBytes: number, onChunk?: () => void): Promise<void> {
    const start = this.#received
    this.#endListeners.length = 0
    this.#isDiscarding = true

    const drop = async (): Promise<void> => {
      while (this.#received - start < maxBytes && !this.#hasEnded && !this.#failure) {
        this.#unread = this.#unread.subarray(0, 0)
        await this.#receive()
        onChunk?.()
      }
    }
    await this.#watched(drop(), (ms) => this.#givesUpAfter(ms))
  }

  get #isWaiting(): boolean {
    return this.#unread.length === 0 && !this.#hasEnded && !this.#failure
  }

  #receive(): Promise<void> {
    this.#reading ??= this.#readOnce()
    return this.#reading
  }

  /** It is no larger than what the sender has sent, so silence cannot hold much memory. */
  #nextBuffer(): Uint8Array<ArrayBuffer> {
    const { buffer } = this.#unread
    const usual = this.#received > 0 ? SMALL_READ_BYTES : FIRST_READ_BYTES
    const isFlowing = this.#isDiscarding && this.#received >= DISCARD_BYTES
    const size = isFlowing ? DISCARD_BYTES : usual

    return new Uint8Array(buffer.byteLength >= size ? buffer : new ArrayBuffer(size))
  }

  /**
   * `readAtLeast` is quicker than `read`, but it waits for a full buffer. Meanwhile a slow sender looks
   * silent, and a break loses what has arrived. So it is used only for bytes that will be dropped.
   */
  async #readOnce(): Promise<void> {
    const view = this.#nextBuffer()
    this.#unread = new Uint8Array()
    this.#readingSince = performance.now()

    try {
      this.#reader ??= this.#request.body?.getReader({ mode: 'byob' })
      const next = await (view.length === DISCARD_BYTES
        ? this.#reader?.readAtLeast(DISCARD_BYTES, view)
        : this.#reader?.read(view))

      if (next && !next.done) this.#unread = next.value
      this.#received += this.#unread.length
      this.#hasEnded = !next || next.done || (this.#isDiscarding && this.#received === this.length)
      if (this.#hasEnded && this.#received < (this.length ?? 0)) this.#cutOff()
    } catch {
      this.#cutOff()
    }
    this.#reading = undefined
  }

  /** Waits for `work`, but only until `shouldStop` says that the sender has been silent too long. */
  async #watched(work: Promise<void>, shouldStop: (silentMs: number) => boolean): Promise<void> {
    const stopped = Promise.withResolvers<void>()
    const watch = (): void => {
      if (shouldStop(performance.now() - this.#readingSince)) stopped.resolve()
    }
    const watcher = setInterval(watch, Math.min(WATCH_EVERY_MS, this.#settings.timeoutMs))

    await Promise.race([work, stopped.promise])
    clearInterval(watcher)
  }

  #givesUpAfter(silentMs: number): boolean {
    const { timeoutMs, memory } = this.#settings
    const isInTheWay = silentMs >= CROWDED_SILENCE_MS && this.#received > 0 && memory?.isCrowded
    if (silentMs < timeoutMs && !isInTheWay) return false

    const seconds = Math.ceil(silentMs / 1000)
    const message = `Nothing of the request body arrived for ${seconds} s. Send it again.`
    this.#failure ??= new IncompleteBodyError('request_timeout', message, this.#received)
    return true
  }

  #cutOff(): void {
    const message = 'The request body was cut off before its end. Send it again.'
    this.#failure ??= new IncompleteBodyError('bad_request', message, this.#received)
  }
}
