import { UnavailableError } from '../../errors.ts'
import { log } from '../../lib/log.ts'
import type { Clock } from '../rate-limiter.ts'
import { describeRedisError } from './redis-client.ts'

/** Shorter than the Retry-After of a 503, so that a client who obeys it finds Redis tried anew. */
const PAUSE_MS = 3000

/** Leaves Redis alone for a while after a failure, so that calls do not each wait for a deadline. */
export class Breaker {
  readonly #clock: Clock
  /** Set from the first failure until a later try succeeds. */
  #outage: { readonly startedAt: number; pausedUntil: number } | undefined

  constructor(clock: Clock = () => Date.now()) {
    this.#clock = clock
  }

  /** Throws `UnavailableError` if the work fails, and during the pause without trying it. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    const outage = this.#outage
    if (outage && this.#clock() < outage.pausedUntil) throw new UnavailableError('limiter')

    try {
      const result = await work()

      // A reply to a call made before the outage began says nothing about its end.
      if (outage && outage === this.#outage) {
        this.#outage = undefined
        log('info', 'redis_recovered', { outageMs: this.#clock() - outage.startedAt })
      }
      return result
    } catch (error) {
      throw this.#fail(describeRedisError(error))
    }
  }

  #fail(reason: string): UnavailableError {
    const now = this.#clock()

    if (!this.#outage) log('error', 'redis_unavailable', { reason })
    this.#outage ??= { startedAt: now, pausedUntil: now }
    this.#outage.pausedUntil = now + PAUSE_MS

    return new UnavailableError('limiter', { cause: new Error(reason) })
  }
}
