import { UnavailableError } from '../../errors.ts'
import { log } from '../../lib/log.ts'
import type { Clock } from '../rate-limiter.ts'
import { describeRedisError } from './redis-client.ts'

/** Shorter than a 503's Retry-After, so that Redis is tried again when the client comes back. */
const PAUSE_MS = 3000

interface BreakerOptions {
  readonly clock?: Clock
  /** Told when an outage starts and ends. */
  readonly report?: typeof log
}

/**
 * Stops calling Redis for a while after a failure, so that calls do not each wait for a timeout.
 */
export class Breaker {
  readonly #clock: Clock
  readonly #log: typeof log
  /** Set from the first failure until a later try succeeds. */
  #outage: { readonly startedAt: number; pausedUntil: number } | undefined

  constructor({ clock = () => Date.now(), report = log }: BreakerOptions = {}) {
    this.#clock = clock
    this.#log = report
  }

  get isPaused(): boolean {
    return this.#outage !== undefined && this.#clock() < this.#outage.pausedUntil
  }

  /** Throws `UnavailableError` if the work fails, and during the pause without trying it. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.isPaused) throw new UnavailableError('limiter')
    const outage = this.#outage

    try {
      const result = await work()

      // Only a call that began during the outage shows that it is over.
      if (outage && outage === this.#outage) {
        this.#outage = undefined
        this.#log('info', 'redis_recovered', { outageMs: this.#clock() - outage.startedAt })
      }
      return result
    } catch (error) {
      throw this.#fail(describeRedisError(error))
    }
  }

  #fail(reason: string): UnavailableError {
    const now = this.#clock()

    if (!this.#outage) this.#log('error', 'redis_unavailable', { reason })
    this.#outage ??= { startedAt: now, pausedUntil: now }
    this.#outage.pausedUntil = now + PAUSE_MS

    return new UnavailableError('limiter', { cause: new Error(reason) })
  }
}
