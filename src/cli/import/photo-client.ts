import { openAsBlob } from 'node:fs'
import { basename } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { ContentStatus } from '../../photos/photo-repository.ts'
import { describeError } from '../describe-error.ts'
import type { Progress } from './progress.ts'

export interface Server {
  readonly url: string
  readonly token: string
}

export interface LocalPhoto {
  readonly path: string
  readonly sha256: string
}

/** The trouble is with this one file; the others may still arrive. */
export class FileError extends Error {}

/** Tries of one request while the server is failing. Waiting out a limit is not a try. */
const MAX_TRIES = 6

const STATUSES_ABOUT_THE_FILE = [400, 413, 415, 422]

interface Answer {
  /** Zero when the network failed. */
  readonly status: number
  readonly retryAfter: number | undefined
  readonly body: { readonly data?: unknown; readonly detail?: string }
}

/** The API as a careful client calls it. Any request can be resent, since uploads are idempotent. */
export class PhotoClient {
  readonly #server: Server
  readonly #progress: Progress
  readonly #signal: AbortSignal
  #hasReachedServer = false
  /** Set by the first 429. From then on requests go one at a time, as the limit lets them. */
  #queue: Promise<unknown> | undefined

  constructor(server: Server, progress: Progress, signal: AbortSignal) {
    this.#server = server
    this.#progress = progress
    this.#signal = signal
  }

  async check(photos: readonly LocalPhoto[]): Promise<ContentStatus['status'][]> {
    const sha256 = photos.map((photo) => photo.sha256)
    const json = new Blob([JSON.stringify({ sha256 })], { type: 'application/json' })

    const answer = await this.#send('/api/photos/check', json)
    if (!Array.isArray(answer.body.data)) throw new Error(this.#explain(answer))
    return answer.body.data.map(({ status }: ContentStatus) => status)
  }

  /** Returns whether the photo is new to the server. */
  async upload({ path, sha256 }: LocalPhoto): Promise<boolean> {
    const file = await openAsBlob(path).catch((cause: unknown) => {
      throw new FileError(describeError(cause), { cause })
    })
    const query = new URLSearchParams({ filename: basename(path), sha256 })

    const answer = await this.#send(`/api/photos?${query}`, file)
    if (answer.body.data !== undefined) return answer.status === 201

    const isAboutFile = STATUSES_ABOUT_THE_FILE.includes(answer.status)
    throw isAboutFile ? new FileError(this.#explain(answer)) : new Error(this.#explain(answer))
  }

  async #send(path: string, body: Blob): Promise<Answer> {
    let limited: Answer | undefined
    if (!this.#queue) {
      const answer = await this.#sendWithRetries(path, body)
      if (answer.status !== 429) return answer
      limited = answer
    }

    // Only the first in the queue sits out its wait; the rest ask again when their turn comes.
    const firstAnswer = this.#queue ? undefined : limited
    const turn = Promise.allSettled([this.#queue]).then(async () => {
      let answer = firstAnswer ?? (await this.#sendWithRetries(path, body))
      while (answer.status === 429) {
        await this.#wait(answer.retryAfter ?? 60, 'The rate limit is reached')
        answer = await this.#sendWithRetries(path, body)
      }
      return answer
    })
    this.#queue = turn
    return turn
  }

  async #sendWithRetries(path: string, body: Blob): Promise<Answer> {
    for (let tries = 1; ; tries++) {
      const answer = await this.#post(path, body)
      // An address that has never answered is more likely wrong than down.
      const mayPass = answer.status >= 500 || (answer.status === 0 && this.#hasReachedServer)
      if (!mayPass || tries === MAX_TRIES) return answer

      await this.#wait(answer.retryAfter ?? 2 ** (tries - 1), 'The server is not answering')
    }
  }

  async #post(path: string, body: Blob): Promise<Answer> {
    try {
      const response = await fetch(this.#server.url + path, {
        method: 'POST',
        headers: { Authorization: `Bearer ${this.#server.token}` },
        body,
        redirect: 'manual',
        signal: this.#signal,
      })
      const text = await response.text()
      this.#hasReachedServer = true

      const retryAfter = Number(response.headers.get('Retry-After')) || undefined
      return { status: response.status, retryAfter, body: parseBody(text) }
    } catch (error) {
      this.#signal.throwIfAborted()

      const cause = (error as Error).cause ?? error
      if ((cause as Error).name === 'NotReadableError')
        throw new FileError('It changed while read.')
      const detail = `${this.#server.url} cannot be reached: ${describeError(cause)}`
      return { status: 0, retryAfter: undefined, body: { detail } }
    }
  }

  async #wait(seconds: number, reason: string): Promise<void> {
    for (let left = seconds; left > 0; left--) {
      this.#progress.countdown(reason, left, left === seconds)
      await sleep(1000, undefined, { signal: this.#signal })
    }
    this.#progress.endCountdown()
  }

  #explain({ status, body }: Answer): string {
    return body.detail ?? `${this.#server.url} answered ${status}, and not as fstop does.`
  }
}

function parseBody(text: string): Answer['body'] {
  try {
    return JSON.parse(text) ?? {}
  } catch {
    return {}
  }
}
