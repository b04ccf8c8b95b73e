import type { MemoryLimiter } from '../memory/memory-limiter.ts'
import type {
  Admission,
  Call,
  Decision,
  RateLimiter,
  RuleStatus,
  WrittenMethodRules,
} from '../rate-limiter.ts'
import { assertMethods, readCall, readMethods } from '../read-call.ts'
import type { Breaker } from './breaker.ts'

/** While Redis is out: count in this isolate alone, or refuse limited calls as unavailable. */
export type OutageMode = 'fallback' | 'deny'

interface Parts {
  readonly shared: RateLimiter
  readonly local: MemoryLimiter
  readonly breaker: Breaker
  readonly outage: OutageMode
}

/**
 * Uses the limiter in Redis while that answers. During an outage, it follows the `OutageMode`.
 * Arguments are checked outside the breaker, so that a caller's mistake is never an outage.
 */
export class FailoverLimiter implements RateLimiter {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  async charge(given: Call): Promise<Decision> {
    const { shared, local, breaker, outage } = this.#parts
    const call = readCall(given)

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
  async inspect(user: string, given: readonly WrittenMethodRules[]): Promise<RuleStatus[][]> {
    const { shared, local, breaker } = this.#parts
    const methods = readMethods(user, given)

    return breaker
      .run(() => shared.inspect(user, methods))
      .catch(() => local.inspect(user, methods))
  }

  async reset(user: string, methods: readonly string[]): Promise<void> {
    const { shared, local, breaker } = this.#parts
    assertMethods(user, methods)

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
