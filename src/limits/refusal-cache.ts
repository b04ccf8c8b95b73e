import { BoundedMap } from '../lib/bounded-map.ts'
import {
  type Call,
  type Decision,
  type RateLimiter,
  type Refusal,
  type RuleStatus,
  stateId,
  type WrittenMethodRules,
} from './rate-limiter.ts'

/** Also the longest that a refund or reset made elsewhere can go unseen here. */
const TTL_MS = 1000

const MAX_NOTES = 2000

/** A user's latest call to a method, and its refusal once that has come. */
interface Note {
  readonly call: Call
  readonly until: number
  refusal?: Refusal
}

/** Repeats a refusal for a moment, so that a client stuck in a loop costs one trip a second. */
export class RefusalCache implements RateLimiter {
  readonly #notes = new BoundedMap<string, Note>(MAX_NOTES)
  readonly #limiter: RateLimiter

  constructor(limiter: RateLimiter) {
    this.#limiter = limiter
  }

  async charge(call: Call): Promise<Decision> {
    const id = stateId(call.user, call.method)

    // Noted before asking, so that a refund meanwhile discards the refusal that is on its way.
    const note = this.#noteFor(id, call)
    if (note.refusal && Date.now() < note.refusal.retryAt) return note.refusal

    const decision = await this.#limiter.charge(call)
    if (!decision.admitted) {
      note.refusal = decision
      return decision
    }

    const forget = (): boolean => this.#notes.delete(id)
    forget()
    return { ...decision, refund: (units, kept) => decision.refund(units, kept).finally(forget) }
  }

  inspect(user: string, methods: readonly WrittenMethodRules[]): Promise<RuleStatus[][]> {
    return this.#limiter.inspect(user, methods)
  }

  async reset(user: string, methods: readonly string[]): Promise<void> {
    await this.#limiter.reset(user, methods)
    for (const method of methods) this.#notes.delete(stateId(user, method))
  }

  /** A plan hands out the same list of rules each time, so another list means another plan. */
  #noteFor(id: string, call: Call): Note {
    const known = this.#notes.get(id)
    const isSameCall =
      known !== undefined &&
      known.call.rules === call.rules &&
      known.call.bytes === call.bytes &&
      known.call.calls === call.calls &&
      known.call.mayOverdraw === call.mayOverdraw
    if (isSameCall && Date.now() < known.until) return known

    const note = { call, until: Date.now() + TTL_MS }
    this.#notes.set(id, note)
    return note
  }
}
