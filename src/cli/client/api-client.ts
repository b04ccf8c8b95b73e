import { type Cost, NOTHING, UNLIMITED } from '../../client/backup/allowance.ts'
import { Throttle } from '../../client/backup/throttle.ts'
import { type Answer, errorOf, retryAfterOf } from '../../client/request/answer.ts'
import { type ApiRequest as ClientRequest, exchange } from '../../client/request/exchange.ts'
import { Retries, type Wait } from '../../client/request/retries.ts'
import { printable } from '../../lib/inert-text.ts'
import type { Progress } from './progress.ts'
import type { Server } from './server.ts'

/** The trouble is with this one file; the others may still arrive. */
export class FileError extends Error {}

/** Tries of one request while the server is failing. Waiting out a limit is not a try. */
export const MAX_TRIES = 6

/** Erasing a large library takes minutes. */
const TIMEOUT_MS = 300_000

export interface ApiRequest extends Pick<ClientRequest, 'method' | 'path' | 'headers' | 'json'> {
  readonly file?: Blob
  /** False for a request that would take effect twice, or whose first failure is the news. */
  readonly isRepeatable?: boolean
}

export interface ApiAnswer<Data = unknown> extends Answer<Data> {
  readonly retryAfter: number | undefined
}

/** Single calls with the client's retries and waits, under a user's token or the operator's. */
export class ApiClient {
  readonly server: Server
  /** An address that has never answered is more likely wrong than down, and is not tried again. */
  hasReachedServer = false
  readonly #signal: AbortSignal
  readonly #onWait: (wait: Wait) => void
  readonly #throttle: Throttle
  /** From the first 429 on, requests go one at a time, as the limit lets them. */
  #allowance: Cost = UNLIMITED
  #requestCount = 0

  constructor(
    server: Server,
    progress?: Pick<Progress, 'countDown'>,
    signal: AbortSignal = new AbortController().signal,
  ) {
    this.server = server
    this.#signal = signal
    this.#onWait = (wait) => progress?.countDown(wait)
    this.#throttle = new Throttle(signal, this.#onWait)
  }

  /** The body of a successful answer. Anything else is thrown, in the server's own words. */
  async call<Data, Meta = unknown>(request: ApiRequest): Promise<{ data: Data; meta: Meta }> {
    const answer = await this.send(request)
    if (answer.status !== 204 && answer.body.data === undefined)
      throw new Error(this.explain(answer))
    return answer.body as { data: Data; meta: Meta }
  }

  async send<Data>(request: ApiRequest): Promise<ApiAnswer<Data>> {
    const tries = request.isRepeatable === false ? 1 : MAX_TRIES
    const retries = new Retries({ tries, signal: this.#signal, onWait: this.#onWait })
    const place = this.#requestCount++

    while (true) {
      const endTurn = await this.#throttle.turn(place, 0)
      const answer = await this.#throttle.send(() => this.sendOnce<Data>(request))
      if (answer.status === 429) this.#allowance = NOTHING
      endTurn(this.#allowance)
      if (answer.status === 429) continue

      if (!this.hasReachedServer || !(await retries.waitAfter(answer))) return answer
    }
  }

  /** One try, whatever comes of it. */
  async sendOnce<Data>({ file, ...request }: ApiRequest): Promise<ApiAnswer<Data>> {
    const { url, token } = this.server
    const answer = await exchange<Data, unknown>({ url, timeoutMs: TIMEOUT_MS }, token, {
      ...request,
      body: file,
      signal: this.#signal,
    })

    this.hasReachedServer ||= answer.status !== 0
    return { ...answer, retryAfter: retryAfterOf(answer) }
  }

  explain(answer: ApiAnswer): string {
    return printable(errorOf(answer).message)
  }
}
