import type { MemoryLimiter } from '../memory/memory-limiter.ts'
import {
  type Admission,
  assertCanFit,
  type Call,
  type Decision,
  type MethodRules,
  type RateLimiter,
  type RuleStatus,
} from '../rate-limiter.ts'
import type { Breaker } from './breaker.ts'

/** While Redis is out: count in this isolate alone, or refuse limited calls as unavailable. */
export type OutageMode = 'fallback' | 'deny'

interface Parts {
  readonly shared: RateLimiter
  readonly local: MemoryLimiter
  readonly breaker: Breaker
  readonly outage: OutageMode
}

/** Uses the limiter in Redis while that answers. During an outage, it follows the `OutageMode`. */
export class FailoverLimiter implements RateLimiter {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  async charge(call: Call): Promise<Decision> {
    const { shared, local, breaker, outage } = this.#parts

    // Check this first: inside the breaker, a call that is too large would look like an outage.
    assertCanFit(call)

    let decision: Decision
    try {
      decision = await breaker.run(() => shared.charge(call))
    } catch (error) {
      if (outage === 'deny') throw error
      return local.charge(call)
    }

    return decision.admitted ? this.#mirror(call, decision) : decision
  }

  /** During an outage this gives the isolate's own count, even in `deny` mode. */
  inspect(user: string, methods: readonly MethodRules[]): Promise<RuleStatus[][]> {
    const { shared, local, breaker } = this.#parts

    return breaker
      .run(() => shared.inspect(user, methods))
      .catch(() => local.inspect(user, methods))
  }

  async reset(user: string, methods: readonly string[]): Promise<void> {
    const { shared, local, breaker } = this.#parts

    await breaker.run(() => shared.reset(user, methods))
    await local.reset(user, methods)
  }

  /** Counts the call here too, so that an outage does not hand out a fresh allowance. */
  #mirror(call: Call, admission: Admission): Admission {
    const { local, breaker } = this.#parts
    const copy = local.record(call)

    return {
      ...admission,
      async refund(units, kept) {
        await copy.refund(units, kept)

        // If Redis is down, the refund is lost, and the charge counts until its window has passed.
        return breaker.run(() => admission.refund(units, kept)).catch(() => admission.statuses)
      },
    }
  }
}
