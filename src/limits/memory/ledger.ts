import type { Rule } from '../rate-limit-rules.ts'
import type { RuleStatus } from '../rate-limiter.ts'
import {
  type BucketState,
  bucketTally,
  type Tally,
  type WindowState,
  windowTally,
} from './tallies.ts'

type Entry = WindowState | BucketState | { readonly expiresAt: number }

/** What is stored for one user and one method, including the rules of plans that they have left. */
export interface LedgerState {
  readonly time: number
  readonly entries: ReadonlyMap<string, Entry>
}

/** A `LedgerState` opened at one moment, to read and change. The Lua script has the same logic. */
export class Ledger {
  /** The caller's time, or that of the last write if it is later. */
  readonly now: number
  readonly #entries = new Map<string, Entry>()

  constructor(now: number, stored?: LedgerState) {
    this.now = Math.max(now, stored?.time ?? now)

    for (const [id, entry] of stored?.entries ?? []) {
      if (entry.expiresAt > this.now) this.#entries.set(id, entry)
    }
  }

  state(): LedgerState {
    return { time: this.now, entries: this.#entries }
  }

  fits(rule: Rule, cost: number): boolean {
    return this.#tally(rule).used() + cost <= rule.max
  }

  /**
   * Counts a charge even if it does not fit. Returns a ticket, which `remove` needs to refund it.
   */
  add(rule: Rule, cost: number): number {
    const tally = this.#tally(rule)
    const ticket = tally.add(cost)

    this.#entries.set(tallyId(rule), tally.state())
    return ticket
  }

  remove(rule: Rule, cost: number, ticket: number, chargedAt: number): void {
    const tally = this.#tally(rule)

    tally.remove(cost, ticket, chargedAt)
    this.#entries.set(tallyId(rule), tally.state())
  }

  /**
   * When the ban ends, or zero. It is ignored if the user's present plan gives the rule no `ban`.
   */
  bannedUntil(rule: Rule): number {
    if (rule.banMs === 0) return 0
    return this.#entries.get(`ban:${rule.name}`)?.expiresAt ?? 0
  }

  ban(rule: Rule): void {
    this.#entries.set(`ban:${rule.name}`, { expiresAt: this.now + rule.banMs })
  }

  /** `refused` holds the room that the call needs under each rule that refused it. */
  statuses(rules: readonly Rule[], refused?: ReadonlyMap<Rule, number>): RuleStatus[] {
    const bannedUntil = Math.max(0, ...rules.map((rule) => this.bannedUntil(rule)))

    return rules.map((rule) => {
      if (rule.max === 0) return { rule, remaining: 0, resetAt: this.now }

      const tally = this.#tally(rule)
      const remaining = bannedUntil > 0 ? 0 : Math.max(0, rule.max - tally.used())
      const more = rule.unit === 'bytes' ? rule.max : Math.min(rule.max, remaining + 1)
      const resetAt = Math.max(bannedUntil, tally.fitsAt(refused?.get(rule) ?? more))

      return { rule, remaining, resetAt }
    })
  }

  #tally(rule: Rule): Tally<Entry> {
    const own = this.#entries.get(tallyId(rule))
    const others = [...this.#entries]
      .filter(([id, entry]) => id.startsWith(countId(rule)) && entry !== own)
      .map(([, entry]) => entry)

    // The id includes the algorithm, so the casts below are safe.
    return rule.algorithm === 'window'
      ? windowTally(rule, this.now, own as WindowState, others as WindowState[])
      : bucketTally(rule, this.now, own as BucketState, others as BucketState[])
  }
}

/** Rules that agree in this share a count, whatever plan they are on. */
function countId({ algorithm, unit, name }: Rule): string {
  return `${algorithm}:${unit}:${name}@`
}

/** Within a count, each pace has a tally of its own, so that a fast rule cannot drain a slow one. */
function tallyId(rule: Rule): string {
  const pace = rule.algorithm === 'window' ? rule.windowMs : `${rule.windowMs}/${rule.max}`
  return countId(rule) + pace
}

/** A generous guess at the bytes of heap that a state takes. */
export function sizeOf({ entries }: LedgerState): number {
  let size = 400
  for (const entry of entries.values()) {
    size += 300
    if ('log' in entry) size += 8 * entry.log.length
    if ('refunds' in entry) size += 80 * entry.refunds.length
  }
  return size
}
