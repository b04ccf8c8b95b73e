import { FstopError } from '../fstop-error.ts'
import { type Answer, errorOf } from '../request/answer.ts'
import type { ApiRequest } from '../request/exchange.ts'
import {
  FEW_TRIES,
  type RetryOptions,
  retryingTokenErrors,
  withRetries,
} from '../request/retries.ts'
import type { Session } from '../request/session.ts'
import { Throttle } from './throttle.ts'
import type { PresentFile } from './types.ts'

/** After this long, another device may have stored a file, and the user trashed it. */
const CHECK_HOLDS_MS = 60_000

/** What the server said of one hash. */
export interface Check {
  readonly status: 'new' | PresentFile['status']
  readonly id: string | null
  isStale(): boolean
}

export interface BackupApiOptions extends Required<Pick<RetryOptions, 'tries' | 'onWait'>> {
  /** Cuts off the requests that are under way. */
  readonly signal: AbortSignal | undefined
  /** Ends the waits, and lets no request begin. */
  readonly stop: AbortSignal
}

/** The server as one run sees it: every request goes through the run's throttle. */
export class BackupApi {
  readonly throttle: Throttle
  readonly retryOptions: RetryOptions
  readonly #session: Session
  readonly #signal: AbortSignal | undefined

  constructor(session: Session, { tries, onWait, signal, stop }: BackupApiOptions) {
    this.throttle = new Throttle(stop, onWait)
    this.retryOptions = { tries, foreignTries: FEW_TRIES, onWait, signal: stop }
    this.#session = session
    this.#signal = signal
  }

  /** One try, once there is a token for it. */
  send<Data, Meta>(request: ApiRequest): Promise<Answer<Data, Meta>> {
    const send = (): Promise<Answer<Data, Meta>> =>
      this.#session.send({ ...request, signal: this.#signal })
    return retryingTokenErrors(() => this.throttle.send(send), this.retryOptions)
  }

  /** As many tries as it takes, for a request that is safe to repeat without asking first. */
  ask<Data, Meta>(request: ApiRequest): Promise<Answer<Data, Meta>> {
    return withRetries(async () => {
      let answer = await this.send<Data, Meta>(request)
      while (answer.status === 429) answer = await this.send(request)
      return answer
    }, this.retryOptions)
  }

  /** Gives a look-up. It throws rather than guess, since a wrong `new` would restore a deleted photo. */
  async check(hashes: readonly string[]): Promise<(sha256: string) => Check> {
    const answer = await this.ask<({ sha256: string } & Check)[], unknown>({
      method: 'POST',
      path: '/api/photos/check',
      json: { sha256: [...new Set(hashes)] },
    })
    if (!Array.isArray(answer.body.data)) throw errorOf(answer)

    const found = new Map(answer.body.data.map((each) => [each.sha256, each]))
    const { pauseCount } = this.throttle
    const checkedAt = Date.now()
    const isStale = (): boolean =>
      this.throttle.pauseCount !== pauseCount || Date.now() - checkedAt > CHECK_HOLDS_MS

    return (sha256) => {
      const { status, id = null } = found.get(sha256) ?? {}
      if (status) return { status, id, isStale }
      throw new FstopError('unexpected_answer', `The server did not say whether it has ${sha256}.`)
    }
  }
}
