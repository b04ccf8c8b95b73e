import { sleep, throwIfAborted, untilAborted } from '../request/abort.ts'
import { type Answer, errorOf, retryAfterOf } from '../request/answer.ts'
import type { Wait } from '../request/retries.ts'
import { type Cost, fitsIn, NOTHING, sum } from './allowance.ts'

/** For a 429 that does not say how long, which is a gateway's. */
const DEFAULT_PAUSE_SECONDS = 10

/**
 * Uploads that begin together also end together, and the link then idles while all wait for their
 * answers. So after each rise in the number under way, the next one waits this long.
 */
const STAGGER_SECONDS = 0.1

/** Ends an upload's turn, with what its answer said was left, if anything. */
export type EndTurn = (allowance: Cost | undefined) => void

interface Waiter {
  readonly place: number
  readonly cost: Cost
  admit(endTurn: EndTurn): void
}

/**
 * Keeps a run within the rate limits. A 429 pauses every request. Uploads overlap only while the
 * server has said that there is room for them all, so the one that meets a limit meets it alone.
 *
 * An example, in calls. Upload A goes alone, and its answer says that 3 are left: the ceiling is
 * 1 + 3 = 4. B, C and D begin, which makes 4, so E waits. B's answer says 2, or less if C or D was
 * charged first. Only A and B are sure to be counted in that, so the ceiling is at most 2 + 2 = 4.
 * E therefore goes once the others have ended, and is the only one to be refused.
 */
export class Throttle {
  readonly #stop: AbortSignal
  readonly #onWait: (wait: Wait) => void
  readonly #pauses = new Set<Promise<void>>()
  readonly #waiters: Waiter[] = []
  /** The cost of all turns that have begun, and of those that have ended. */
  #begun = NOTHING
  #ended = NOTHING
  /** How far `#begun` may grow without a refusal. */
  #ceiling = NOTHING
  #mostAtOnce = 1
  #isStaggering = false
  /** How many pauses are over. */
  pauseCount = 0

  constructor(stop: AbortSignal, onWait: (wait: Wait) => void) {
    this.#stop = stop
    this.#onWait = onWait
  }

  /** Sends a request once no pause is on. Its 429 begins one. */
  async send<Result extends Answer>(request: () => Promise<Result>): Promise<Result> {
    while (this.#pauses.size > 0) await Promise.all(this.#pauses)
    throwIfAborted(this.#stop)

    const answer = await request()
    if (answer.status === 429) {
      this.pause({ seconds: retryAfterOf(answer) ?? DEFAULT_PAUSE_SECONDS, error: errorOf(answer) })
    }
    return answer
  }

  /** Waits for an upload's turn. The lowest place goes first, so a refused file keeps its own. */
  turn(place: number, bytes: number): Promise<EndTurn> {
    const admitted = new Promise<EndTurn>((admit) => {
      this.#waiters.push({ place, cost: { calls: 1, bytes }, admit })
      this.#waiters.sort((a, b) => a.place - b.place)
      this.#admitWaiters()
    })
    return untilAborted(admitted, this.#stop)
  }

  pause(wait: Wait): void {
    throwIfAborted(this.#stop)
    this.#onWait(wait)

    const end = (): void => {
      this.#pauses.delete(pause)
      this.pauseCount++
      this.#ceiling = NOTHING
      this.#admitWaiters()
    }
    const pause: Promise<void> = sleep(wait.seconds, this.#stop).then(end, end)
    this.#pauses.add(pause)
  }

  #admitWaiters(): void {
    while (!this.#isStaggering) {
      const next = this.#waiters[0]
      if (!next || !this.#hasRoom(next.cost)) return

      this.#waiters.shift()
      next.admit(this.#begin(next.cost))
      if (this.#begun.calls - this.#ended.calls > this.#mostAtOnce) this.#stagger()
    }
  }

  #stagger(): void {
    this.#mostAtOnce++
    this.#isStaggering = true

    const end = (): void => {
      this.#isStaggering = false
      this.#admitWaiters()
    }
    sleep(STAGGER_SECONDS, this.#stop).then(end, end)
  }

  #hasRoom(cost: Cost): boolean {
    const isAlone = this.#begun.calls === this.#ended.calls
    return this.#pauses.size === 0 && (isAlone || fitsIn(sum(this.#begun, cost), this.#ceiling))
  }

  #begin(cost: Cost): EndTurn {
    // Its answer is sure to count only these. The turns that overlap it may be charged later.
    const counted = sum(this.#ended, cost)
    this.#begun = sum(this.#begun, cost)

    return (allowance) => {
      this.#ended = sum(this.#ended, cost)
      if (allowance) this.#ceiling = sum(counted, allowance)
      this.#admitWaiters()
    }
  }
}
