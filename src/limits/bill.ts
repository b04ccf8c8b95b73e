import { RateLimitError } from './rate-limit-error.ts'
import type { Rule } from './rate-limit-rules.ts'
import {
  type Admission,
  type Call,
  costOf,
  type Kept,
  type RateLimiter,
  type Refusal,
  type RuleStatus,
  refusal,
} from './rate-limiter.ts'
import { readCall } from './read-call.ts'
import { KEEP_NOTHING } from './refunds.ts'

/** Bytes whose number is known only once the last has come, such as a body without a length. */
export interface ArrivingBytes {
  readonly received: number
  /** Awaits `listener` after the last byte. What it throws must fail the read. */
  onEnd(listener: () => Promise<void>): void
}

interface Charge {
  readonly call: Call
  readonly admission: Admission
}

/** What one call has been charged, from its start until it is settled. */
export class Bill {
  readonly #limiter: RateLimiter
  readonly #charges: Charge[] = []
  /** By method and rule. */
  readonly #statuses = new Map<string, { method: string; status: RuleStatus }>()
  #refusedBy: string | undefined
  /** The charges for arriving bytes, until they are made. */
  #postponed: (() => Call[]) | undefined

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
   * Throws `RateLimitError` unless the call may start. It is charged on each of its `levels`, such
   * as `images.edit` and `images`, and to the `others` that it stands for, all or none.
   *
   * Arriving bytes need some room now, and again at their end, when they are charged in full. So
   * however many arrive at once, a rule is overdrawn by no more than one of them.
   */
  async open(
    levels: readonly Omit<Call, 'bytes'>[],
    bytes: number | ArrivingBytes,
    others: readonly Call[],
  ): Promise<void> {
    const size = typeof bytes === 'object' ? { bytes: 0, mayOverdraw: true } : { bytes }
    const own = checked(levels.map((call) => ({ ...call, ...size })))

    await this.#chargeAll(own, checked(others))
    if (typeof bytes !== 'object') return

    const sized = checked(own.map((call) => ({ ...call, rules: call.rules.filter(countsBytes) })))
    if (sized.length === 0) return
    this.#postponed = () => sized.map((call) => ({ ...call, bytes: bytes.received }))
    bytes.onEnd(() => this.#chargePostponed())
  }

  /** Makes any refund that is owed. It never throws, which would hide how the call itself ended. */
  async settle(kept: Kept): Promise<void> {
    // A call that failed before its last byte pays for those that came.
    await this.#chargePostponed().catch(() => {})
    await this.#refund(this.#charges.splice(0), kept)
  }

  async #refund(charges: readonly Charge[], kept: Kept): Promise<void> {
    for (const { call, admission } of charges) {
      const owed = call.rules.filter((rule) => kept(rule) < costOf(rule, call))
      const units = [...new Set(owed.map(({ unit }) => unit))]
      if (units.length > 0) this.#note(call, await admission.refund(units, kept).catch(() => []))
    }
  }

  async #chargePostponed(): Promise<void> {
    const calls = this.#postponed?.() ?? []
    this.#postponed = undefined
    await this.#chargeAll(calls, [])
  }

  async #chargeAll(levels: readonly Call[], others: readonly Call[]): Promise<void> {
    const chargedBefore = this.#charges.length
    try {
      for (const [index, call] of levels.entries())
        await this.#charge(call, levels.slice(index + 1))
      for (const call of others) await this.#charge(call, [])
    } catch (error) {
      await this.#refund(this.#charges.splice(chargedBefore), KEEP_NOTHING)
      throw error
    }
  }

  async #charge(call: Call, levelsAbove: readonly Call[]): Promise<void> {
    const decision = await this.#limiter.charge(call)
    this.#note(call, decision.statuses)
    if (decision.admitted) {
      this.#charges.push({ call, admission: decision })
      return
    }

    const longer = await this.#longerWait(decision, levelsAbove).catch(() => undefined)
    this.#refusedBy = longer?.method ?? call.method
    throw new RateLimitError(this.#refusedBy, longer ?? decision, this.#limiter.now?.())
  }

  /** A level above may be full too, and for longer. It is only asked: a charge could refuse others. */
  async #longerWait(
    first: Refusal,
    levels: readonly Call[],
  ): Promise<(Refusal & { method: string }) | undefined> {
    const answers = levels[0] ? await this.#limiter.inspect(levels[0].user, levels) : []

    const refusals = levels.map((call, index) => {
      const statuses = answers[index] ?? []
      const full = statuses.filter(
        ({ rule, remaining }) => !countsBytes(rule) && remaining < costOf(rule, call),
      )
      this.#note(call, statuses)
      return { ...refusal(statuses, full), method: call.method }
    })
    return refusals.sort((a, b) => b.retryAt - a.retryAt).find((one) => one.retryAt > first.retryAt)
  }

  #note({ method }: Call, statuses: readonly RuleStatus[]): void {
    for (const status of statuses) {
      this.#statuses.set(`${method} ${status.rule.name}`, { method, status })
    }
  }
}

/** The calls that have rules. It throws, before any is charged, if one of them could never pass. */
function checked(calls: readonly Call[]): Call[] {
  return calls.filter(({ rules }) => rules.length > 0).map(readCall)
}

function countsBytes({ unit }: Rule): boolean {
  return unit === 'bytes'
}
