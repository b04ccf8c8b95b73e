import { BusyError } from '../errors.ts'
import { Semaphore } from '../lib/semaphore.ts'

/** So one user never holds more than this many of Postgres's connections from an isolate. */
const CALLS_AT_ONCE = 4

/** A call is slow if it takes this much longer than the quickest, which is mostly network. */
const SLOW_MS = 20
/** A call that takes longer is the database's fault, such as a wake-up, and counts as this long. */
const MAX_COUNTED_MS = 250

/** While others are calling, a user's slow calls get one part in this many of the time. */
const SHARES = 5
const OTHERS_SEEN_MS = 1000

/** How far a user may run ahead of their share, so that a few slow calls meet no pause. */
const CREDIT_MS = 2000

const MAX_USERS = 2000

/**
 * Keeps one user's slow calls from filling Postgres or the isolate. A rate limit cannot: it counts a
 * call of 2 ms like one of 200, and costs every call a round trip. This only delays. A user who is
 * alone in the isolate can make slow calls one after another with no pause.
 */
export class Pacer {
  readonly #turns: Semaphore
  /** By user, the time at which their share will have paid for their slow calls. */
  readonly #paidAt = new Map<string, number>()
  #quickestMs = Number.POSITIVE_INFINITY
  #latest = { user: '', at: Number.NEGATIVE_INFINITY }
  /** When a user other than the latest last called. */
  #otherSeenAt = Number.NEGATIVE_INFINITY

  constructor(patienceMs: number) {
    this.#turns = new Semaphore({
      mayStart: ({ held }) => held < CALLS_AT_ONCE,
      patienceMs,
      refusal: () => new BusyError('Too many of your requests are waiting.'),
    })
  }

  run<Result>(user: string, call: () => Promise<Result>): Promise<Result> {
    return this.#turns.run(user, 1, async () => {
      const pauseMs = (this.#paidAt.get(user) ?? 0) - CREDIT_MS - performance.now()
      if (pauseMs > 0) await new Promise((resolve) => setTimeout(resolve, pauseMs))

      const startedAt = performance.now()
      try {
        const result = await call()
        // A call that throws may have made no round trip.
        this.#quickestMs = Math.min(this.#quickestMs, performance.now() - startedAt)
        return result
      } finally {
        this.#count(user, startedAt)
      }
    })
  }

  #count(user: string, startedAt: number): void {
    const now = performance.now()
    if (user !== this.#latest.user) this.#otherSeenAt = this.#latest.at
    this.#latest = { user, at: now }

    const tookMs = Math.min(now - startedAt - this.#quickestMs, MAX_COUNTED_MS)
    if (tookMs < SLOW_MS) return

    const shares = now - this.#otherSeenAt < OTHERS_SEEN_MS ? SHARES : 1
    const paidAt = Math.max(this.#paidAt.get(user) ?? 0, startedAt) + shares * tookMs

    if (this.#paidAt.size >= MAX_USERS) this.#paidAt.clear()
    this.#paidAt.set(user, paidAt)
  }
}
