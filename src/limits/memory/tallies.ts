import type { Rule } from '../rate-limit-rules.ts'
import { REFUNDS_KEPT } from '../rate-limiter.ts'

/**
 * What one rule has counted, at one moment. upstash/script-tallies.ts does the same in Lua.
 *
 * A tally is made of the rule's own stored state, and of the `others` that rules of the same name
 * left on other plans. It counts those too, but changes only its own. So the user finds each as
 * they left it, and coming back to a plan gains nothing.
 */
export interface Tally<State> {
  /** Whole units in use, rounded up. After a move to a smaller plan it may exceed `max`. */
  used(): number
  /** The first moment at which `wanted` more units fit. */
  fitsAt(wanted: number): number
  /** Counts a charge, and returns the ticket by which a refund finds it. */
  add(cost: number): number
  remove(cost: number, ticket: number, chargedAt: number): void
  /** What to store. From `expiresAt` on it is ignored, even if the rule's window has grown. */
  state(): State
}

export interface WindowState {
  readonly expiresAt: number
  readonly windowMs: number
  /** The moments of the admitted calls, oldest first. A cost of three is there three times. */
  readonly log: readonly number[]
}

export function windowTally(
  rule: Rule,
  now: number,
  stored: WindowState | undefined,
  others: readonly WindowState[],
): Tally<WindowState> {
  const { windowMs } = rule
  let { expiresAt, log } = stored ?? { expiresAt: now, log: [] as readonly number[] }

  /** When each call stops counting: it has left this window, or the one that admitted it. */
  function lapses(): number[] {
    return [{ windowMs, log }, ...others]
      .flatMap((one) => one.log.map((moment) => moment + Math.min(one.windowMs, windowMs)))
      .filter((lapse) => lapse > now)
      .sort((a, b) => a - b)
  }

  return {
    used: () => lapses().length,
    fitsAt: (wanted) => lapses().at(wanted - rule.max - 1) ?? now,
    state: () => ({ expiresAt, windowMs, log }),

    add(cost) {
      log = log.filter((moment) => moment + windowMs > now).concat(Array(cost).fill(now))
      expiresAt = now + windowMs
      return now
    },

    remove(cost, ticket) {
      const first = log.indexOf(ticket)
      if (first < 0) return

      const found = log.lastIndexOf(ticket) - first + 1
      log = log.toSpliced(first, Math.min(cost, found))
    },
  }
}

export interface BucketState {
  readonly expiresAt: number
  /**
   * How full the bucket was at `measuredAt`. It is multiplied by `windowMs`, so that each
   * millisecond drains exactly `max` and nothing is rounded.
   */
  readonly level: bigint
  readonly measuredAt: number
  readonly windowMs: number
  /** When the bucket last began to fill, and the sum of all charges since. */
  readonly startedAt: number
  readonly total: number
  readonly refunds: readonly { readonly ticket: number; readonly cost: number }[]
}

/** Of its own level and the others', the highest counts. */
export function bucketTally(
  rule: Rule,
  now: number,
  stored: BucketState | undefined,
  others: readonly BucketState[] = [],
): Tally<BucketState> {
  const unit = BigInt(rule.windowMs)
  const rate = BigInt(rule.max)

  let level = stored ? levelAt(now, rule, stored) : 0n
  let { expiresAt, startedAt, total, refunds } =
    stored && level > 0n ? stored : { expiresAt: now, startedAt: now, total: 0, refunds: [] }

  const views = others.map((other) => bucketTally(rule, now, other))
  const usedElsewhere = Math.max(0, ...views.map((view) => view.used()))
  const usedHere = (): number => Number(divideUp(level, unit))

  function drainedTo(target: bigint): number {
    return level > target ? now + Number(divideUp(level - target, rate)) : now
  }

  return {
    used: () => Math.max(usedHere(), usedElsewhere),

    fitsAt(wanted) {
      const own = Math.min(drainedTo(BigInt(rule.max - wanted) * unit), expiresAt)
      return Math.max(own, ...views.map((view) => view.fitsAt(wanted)))
    },

    state() {
      const { windowMs } = rule
      return { expiresAt, level, measuredAt: now, windowMs, startedAt, total, refunds }
    },

    add(cost) {
      // A higher level is taken over, or two plans would drain side by side at the sum of their rates.
      if (usedElsewhere >= usedHere()) {
        total += usedElsewhere - usedHere()
        level = BigInt(usedElsewhere) * unit
      }
      level += BigInt(cost) * unit
      total += cost
      expiresAt = drainedTo(0n)
      return total
    },

    // The oldest charge drains first. Only the part of this one that has not drained is refunded.
    remove(cost, ticket, chargedAt) {
      if (chargedAt < startedAt || ticket > total) return

      let behind = total - ticket
      for (const refund of refunds) {
        if (refund.ticket > ticket) behind -= refund.cost
      }

      const stillCounted = level - BigInt(Math.max(0, behind)) * unit
      if (stillCounted <= 0n) return

      const charged = BigInt(cost) * unit
      level -= stillCounted < charged ? stillCounted : charged
      refunds = [{ ticket, cost }, ...refunds].slice(0, REFUNDS_KEPT)
      expiresAt = Math.min(expiresAt, drainedTo(0n))
    },
  }
}

function levelAt(now: number, rule: Rule, stored: BucketState): bigint {
  // If the plan's window has changed, round up to whole units and scale to the new window.
  const level =
    stored.windowMs === rule.windowMs
      ? stored.level
      : divideUp(stored.level, BigInt(stored.windowMs)) * BigInt(rule.windowMs)
  const drained = BigInt(now - stored.measuredAt) * BigInt(rule.max)

  return level > drained ? level - drained : 0n
}

function divideUp(dividend: bigint, divisor: bigint): bigint {
  return (dividend + divisor - 1n) / divisor
}
