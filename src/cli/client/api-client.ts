import { setTimeout as sleep } from 'node:timers/promises'
import { printable } from '../../lib/inert-text.ts'
import { describeError } from '../describe-error.ts'
import type { Progress } from './progress.ts'
import type { Server } from './server.ts'

/** The trouble is with this one file; the others may still arrive. */
export class FileError extends Error {}

/** Tries of one request while the server is failing. Waiting out a limit is not a try. */
export const MAX_TRIES = 6

const RATE_LIMITED = 'The rate limit is reached'

export interface ApiRequest {
  readonly method: string
  readonly path: string
  readonly headers?: Readonly<Record<string, string>>
  readonly json?: object
  readonly file?: Blob
  /** False for a request that would take effect twice, or whose first failure is the news. */
  readonly isRepeatable?: boolean
}

export interface ApiAnswer<Data = unknown, Meta = unknown> {
  /** Zero when the network failed. */
  readonly status: number
  readonly headers: Headers
  readonly retryAfter: number | undefined
  readonly body: {
    readonly data?: Data
    readonly meta?: Meta
    readonly code?: string
    readonly detail?: string
  }
}

type Countdown = Pick<Progress, 'countdown' | 'endCountdown'>

/** The API as a careful client calls it: it waits out a rate limit, and tries again in an outage. */
export class ApiClient {
  readonly #server: Server
  readonly #progress: Countdown | undefined
  readonly #signal: AbortSignal | undefined
  #hasReachedServer = false
  /** Set by the first 429. From then on requests go one at a time, as the limit lets them. */
  #queue: Promise<unknown> | undefined

  constructor(server: Server, progress?: Countdown, signal?: AbortSignal) {
    this.#server = server
    this.#progress = progress
    this.#signal = signal
  }

  /** The body of a successful answer. Anything else is thrown, in the server's own words. */
  async call<Data, Meta = unknown>(request: ApiRequest): Promise<{ data: Data; meta: Meta }> {
    const answer = await this.send(request)
    if (answer.status !== 204 && answer.body.data === undefined)
      throw new Error(this.explain(answer))
    return answer.body as { data: Data; meta: Meta }
  }

  async send<Data>(request: ApiRequest): Promise<ApiAnswer<Data>> {
    let limited: ApiAnswer<Data> | undefined
    if (!this.#queue) {
      const answer = await this.#sendWithRetries<Data>(request)
      if (answer.status !== 429) return answer
      limited = answer
    }

    // Only the first in the queue sits out its wait; the rest ask again when their turn comes.
    const firstAnswer = this.#queue ? undefined : limited
    const turn = Promise.allSettled([this.#queue]).then(async () => {
      let answer = firstAnswer ?? (await this.#sendWithRetries<Data>(request))
      while (answer.status === 429) {
        await this.#wait(answer.retryAfter ?? 60, RATE_LIMITED)
        answer = await this.#sendWithRetries(request)
      }
      return answer
    })
    this.#queue = turn
    return turn
  }

  /** One try, whatever comes of it. */
  async sendOnce<Data>(request: ApiRequest): Promise<ApiAnswer<Data>> {
    const { method, path, json, file } = request

    try {
      const response = await fetch(this.#server.url + path, {
        method,
        headers: { ...request.headers, Authorization: `Bearer ${this.#server.token}` },
        body: json ? new Blob([JSON.stringify(json)], { type: 'application/json' }) : file,
        redirect: 'manual',
        signal: this.#signal,
      })
      const text = await response.text()
      this.#hasReachedServer = true

      const { status, headers } = response
      const retryAfter = Number(headers.get('Retry-After')) || undefined
      return { status, headers, retryAfter, body: parseBody(text) }
    } catch (error) {
      this.#signal?.throwIfAborted()

      const cause = (error as Error).cause ?? error
      if ((cause as Error).name === 'NotReadableError')
        throw new FileError('It changed while read.')

      const detail = `${this.#server.url} cannot be reached: ${describeError(cause)}`
      return { status: 0, headers: new Headers(), retryAfter: undefined, body: { detail } }
    }
  }

  explain({ status, body }: ApiAnswer): string {
    const reason = body.detail ?? `${this.#server.url} answered ${status}, and not as fstop does.`
    return printable(String(reason))
  }

  /** Waits as long as the server asks, or else twice as long after each try. */
  backOff({ status, retryAfter }: ApiAnswer, tries: number): Promise<void> {
    const reason = status === 429 ? RATE_LIMITED : 'The server is not answering'
    return this.#wait(retryAfter ?? 2 ** (tries - 1), reason)
  }

  async #sendWithRetries<Data>(request: ApiRequest): Promise<ApiAnswer<Data>> {
    for (let tries = 1; ; tries++) {
      const answer = await this.sendOnce<Data>(request)
      // An address that has never answered is more likely wrong than down.
      const mayPass = answer.status >= 500 || (answer.status === 0 && this.#hasReachedServer)
      if (!mayPass || request.isRepeatable === false || tries === MAX_TRIES) return answer

      await this.backOff(answer, tries)
    }
  }

  async #wait(seconds: number, reason: string): Promise<void> {
    for (let left = seconds; left > 0; left--) {
      this.#progress?.countdown(reason, left, left === seconds)
      await sleep(1000, undefined, { signal: this.#signal })
    }
    this.#progress?.endCountdown()
  }
}

function parseBody(text: string): object {
  try {
    return JSON.parse(text) ?? {}
  } catch {
    return {}
  }
}
