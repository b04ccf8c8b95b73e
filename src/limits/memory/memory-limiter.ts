import {
  type Admission,
  type Call,
  type Clock,
  costOf,
  type Decision,
  type RateLimiter,
  type RuleStatus,
  refundOf,
  refusal,
  roomNeeded,
  stateId,
  type WrittenMethodRules,
} from '../rate-limiter.ts'
import { assertMethods, readCall, readMethods } from '../read-call.ts'
import { Ledger, type LedgerState, sizeOf } from './ledger.ts'

export interface MemoryLimiterOptions {
  readonly clock?: Clock
  /** Roughly the most memory to use; past it, the longest idle users are forgotten. */
  readonly maxBytes?: number
}

/**
 * A limiter that needs no Redis, for tests or a single process. It decides as the Redis one does.
 *
 * @example
 * const limiter = new MemoryLimiter({ clock: () => fakeTime })
 */
export class MemoryLimiter implements RateLimiter {
  /** In order of last use, as a Map keeps the order of insertion. */
  readonly #states = new Map<string, LedgerState>()
  readonly #clock: Clock
  readonly #maxBytes: number
  #bytes = 0

  constructor({ clock = () => Date.now(), maxBytes = 8_000_000 }: MemoryLimiterOptions = {}) {
    this.#clock = clock
    this.#maxBytes = maxBytes
  }

  now(): number {
    return Math.floor(this.#clock())
  }

  async charge(given: Call): Promise<Decision> {
    const call = readCall(given)
    const { rules } = call
    const id = stateId(call.user, call.method)
    const ledger = this.#open(id)
    const broken = rules.filter(
      (rule) => ledger.bannedUntil(rule) > 0 || !ledger.fits(rule, roomNeeded(rule, call)),
    )
    if (broken.length === 0) return this.#admit(id, ledger, call)

    const banning = broken.filter((rule) => rule.banMs > 0)
    if (banning.length > 0 && rules.every((rule) => ledger.bannedUntil(rule) === 0)) {
      for (const rule of banning) ledger.ban(rule)
      this.#save(id, ledger.state())
    }

    const refused = new Map(broken.map((rule) => [rule, roomNeeded(rule, call)]))
    const statuses = ledger.statuses(rules, refused)
    const violated = statuses.filter(({ rule }) => refused.has(rule))
    return refusal(statuses, violated)
  }

  /** Counts a call that another limiter admitted, whether or not it fits here. */
  record(call: Call): Admission {
    const id = stateId(call.user, call.method)
    return this.#admit(id, this.#open(id), call)
  }

  async inspect(user: string, methods: readonly WrittenMethodRules[]): Promise<RuleStatus[][]> {
    return readMethods(user, methods).map(({ method, rules }) =>
      this.#open(stateId(user, method)).statuses(rules),
    )
  }

  async reset(user: string, methods: readonly string[]): Promise<void> {
    assertMethods(user, methods)
    for (const method of methods) this.#forget(stateId(user, method))
  }

  #admit(id: string, ledger: Ledger, call: Call): Admission {
    const charges = call.rules.map((rule) => ({
      rule,
      ticket: ledger.add(rule, costOf(rule, call)),
    }))
    this.#save(id, ledger.state())

    return {
      admitted: true,
      statuses: ledger.statuses(call.rules),
      refund: async (units, kept) => {
        const later = this.#open(id)
        for (const { rule, ticket } of charges) {
          const amount = refundOf(rule, call, units, kept)
          if (amount > 0) later.remove(rule, amount, ticket, ledger.now)
        }

        this.#save(id, later.state())
        return later.statuses(call.rules)
      },
    }
  }

  #open(id: string): Ledger {
    const state = this.#states.get(id)

    // Move it to the end even for a refusal, or a user who is over their limit would be forgotten
    // first.
    if (state) {
      this.#states.delete(id)
      this.#states.set(id, state)
    }
    return new Ledger(this.now(), state)
  }

  #save(id: string, state: LedgerState): void {
    this.#forget(id)
    this.#states.set(id, state)
    this.#bytes += footprint(id, state)
    if (this.#bytes <= this.#maxBytes) return

    for (const idle of this.#states.keys()) {
      if (this.#bytes <= this.#maxBytes || idle === id) break
      this.#forget(idle)
    }
  }

  #forget(id: string): void {
    const state = this.#states.get(id)
    if (!state) return

    this.#states.delete(id)
    this.#bytes -= footprint(id, state)
  }
}

function footprint(id: string, state: LedgerState): number {
  return 2 * id.length + sizeOf(state)
}
