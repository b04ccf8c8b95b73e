import { RateLimitError } from './rate-limit-error.ts'
import {
  type Admission,
  type Call,
  costOf,
  type Kept,
  type RateLimiter,
  type RuleStatus,
} from './rate-limiter.ts'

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
  readonly #statuses = new Map<string, RuleStatus>()
  /** The charge for arriving bytes, until it is made. */
  #postponed: (() => Call) | undefined

  constructor(limiter: RateLimiter) {
    this.#limiter = limiter
  }

  get statuses(): RuleStatus[] {
    return [...this.#statuses.values()]
  }

  /**
   * Throws `RateLimitError` unless the call may start. Arriving bytes need some room now, and again
   * at their end, when they are charged in full. So however many arrive at once, a rule is overdrawn
   * by no more than one of them.
   */
  async open(call: Omit<Call, 'bytes'>, bytes: number | ArrivingBytes): Promise<void> {
    if (typeof bytes !== 'object') return this.#charge({ ...call, bytes })

    await this.#charge({ ...call, bytes: 0, mayOverdraw: true })

    const rules = call.rules.filter(({ unit }) => unit === 'bytes')
    if (rules.length === 0) return
    this.#postponed = () => ({ ...call, rules, bytes: bytes.received, mayOverdraw: true })
    bytes.onEnd(() => this.#chargePostponed())
  }

  /** Makes any refund that is owed. It never throws, which would hide how the call itself ended. */
  async settle(kept: Kept): Promise<void> {
    // A call that failed before its last byte pays for those that came.
    await this.#chargePostponed().catch(() => {})

    for (const { call, admission } of this.#charges) {
      const owed = call.rules.filter((rule) => kept(rule) < costOf(rule, call))
      const units = [...new Set(owed.map(({ unit }) => unit))]
      if (units.length > 0) this.#note(await admission.refund(units, kept).catch(() => []))
    }
  }

  async #chargePostponed(): Promise<void> {
    const call = this.#postponed?.()
    this.#postponed = undefined
    if (call) await this.#charge(call)
  }

  async #charge(call: Call): Promise<void> {
    const decision = await this.#limiter.charge(call)
    this.#note(decision.statuses)

    if (!decision.admitted) throw new RateLimitError(call.method, decision)
    this.#charges.push({ call, admission: decision })
  }

  #note(statuses: readonly RuleStatus[]): void {
    for (const status of statuses) this.#statuses.set(status.rule.name, status)
  }
}
