import { RateLimitError } from './rate-limit-error.ts'
import {
  type Admission,
  assertCanFit,
  type Call,
  costOf,
  type Kept,
  type RateLimiter,
  type RuleStatus,
} from './rate-limiter.ts'
import { KEEP_NOTHING } from './refunds.ts'

/** Bytes whose number is known only once the last has come, such as a body without a length. */
export interface ArrivingBytes {
  readonly received: number
  /** Awaits `listener` after the last byte. What it throws must fail the read. */
  onEnd(listener: () => Promise<void>): void
}

/** What one call has been charged, from its start until it is settled. */
export class Bill {
  readonly #limiter: RateLimiter
  readonly #charges: { call: Call; admission: Admission }[] = []
  /** By method and rule. */
  readonly #statuses = new Map<string, { method: string; status: RuleStatus }>()
  #refusedBy: string | undefined
  /** The charge for arriving bytes, until it is made. */
  #postponed: (() => Call) | undefined

  constructor(limiter: RateLimiter) {
    this.#limiter = limiter
  }

  /**
   * One for each name, as the headers need. Where methods have a rule of the same name, it is that
   * of the method that refused, or else the one with least left.
   */
  get statuses(): RuleStatus[] {
    const byName = new Map<string, RuleStatus>()
    const noted = [...this.#statuses.values()]

    for (const { status } of noted) {
      const other = byName.get(status.rule.name)
      if (!other || status.remaining < other.remaining) byName.set(status.rule.name, status)
    }
    for (const { method, status } of noted) {
      if (method === this.#refusedBy) byName.set(status.rule.name, status)
    }
    return [...byName.values()]
  }

  /**
   * Throws `RateLimitError` unless the call may start. It is charged together with the `others`
   * that it stands for, all or none.
   *
   * Arriving bytes need some room now, and again at their end, when they are charged in full. So
   * however many arrive at once, a rule is overdrawn by no more than one of them.
   */
  async open(
    call: Omit<Call, 'bytes'>,
    bytes: number | ArrivingBytes,
    others: readonly Call[],
  ): Promise<void> {
    if (typeof bytes !== 'object') return this.#chargeAll([{ ...call, bytes }, ...others])

    await this.#chargeAll([{ ...call, bytes: 0, mayOverdraw: true }, ...others])

    const rules = call.rules.filter(({ unit }) => unit === 'bytes')
    if (rules.length === 0) return
    this.#postponed = () => ({ ...call, rules, bytes: bytes.received, mayOverdraw: true })
    bytes.onEnd(() => this.#chargePostponed())
  }

  /** Makes any refund that is owed. It never throws, which would hide how the call itself ended. */
  async settle(kept: Kept): Promise<void> {
    // A call that failed before its last byte pays for those that came.
    await this.#chargePostponed().catch(() => {})

    for (const { call, admission } of this.#charges.splice(0)) {
      const owed = call.rules.filter((rule) => kept(rule) < costOf(rule, call))
      const units = [...new Set(owed.map(({ unit }) => unit))]
      if (units.length > 0) this.#note(call, await admission.refund(units, kept).catch(() => []))
    }
  }

  async #chargeAll(calls: readonly Call[]): Promise<void> {
    const limited = calls.filter(({ rules }) => rules.length > 0)
    for (const call of limited) assertCanFit(call)

    try {
      for (const call of limited) await this.#charge(call)
    } catch (error) {
      await this.settle(KEEP_NOTHING)
      throw error
    }
  }

  async #chargePostponed(): Promise<void> {
    const call = this.#postponed?.()
    this.#postponed = undefined
    if (call) await this.#charge(call)
  }

  async #charge(call: Call): Promise<void> {
    const decision = await this.#limiter.charge(call)
    this.#note(call, decision.statuses)

    if (!decision.admitted) {
      this.#refusedBy = call.method
      throw new RateLimitError(call.method, decision)
    }
    this.#charges.push({ call, admission: decision })
  }

  #note({ method }: Call, statuses: readonly RuleStatus[]): void {
    for (const status of statuses) {
      this.#statuses.set(`${method} ${status.rule.name}`, { method, status })
    }
  }
}
