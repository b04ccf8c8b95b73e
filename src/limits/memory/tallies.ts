import type { Rule } from '../rate-limit-rules.ts'
import { REFUNDS_KEPT } from '../rate-limiter.ts'

/** What one rule has counted, seen at one moment. script.ts holds the same arithmetic in Lua. */
export interface Tally<State> {
  /** Whole units in use, rounded up. After a move to a smaller plan it may exceed `max`. */
  used(): number
  /** The first moment at which `wanted` more units fit. */
  fitsAt(wanted: number): number
  /** Counts a charge, and returns the ticket by which a refund finds it. */
  add(cost: number): number
  remove(cost: number, ticket: number, chargedAt: number): void
  /** What to store. It counts for nothing from `expiresAt` on, whatever the rule has become. */
  state(): State
}

export interface WindowState {
  readonly expiresAt: number
  /** The moments of the admitted calls, oldest first. */
  readonly log: readonly number[]
}

export function windowTally(rule: Rule, now: number, stored?: WindowState): Tally<WindowState> {
  let { expiresAt, log } = stored ?? { expiresAt: now, log: [] }

  function used(): number {
    const oldest = log.findIndex((moment) => moment + rule.windowMs > now)
    return oldest < 0 ? 0 : log.length - oldest
  }

  return {
    used,
    state: () => ({ expiresAt, log }),

    fitsAt(wanted) {
      const blocker = log.at(wanted - rule.max - 1)
      if (blocker === undefined) return now

      return Math.max(now, Math.min(blocker + rule.windowMs, expiresAt))
    },

    add() {
      log = log.slice(log.length - used()).concat(now)
      expiresAt = now + rule.windowMs
      return now
    },

    remove(_cost, ticket) {
      const index = log.lastIndexOf(ticket)
      if (index >= 0) log = log.toSpliced(index, 1)
    },
  }
}

export interface BucketState {
  readonly expiresAt: number
  /** The content at `measuredAt`, in units times `windowMs`, so that draining never rounds. */
  readonly level: bigint
  readonly measuredAt: number
  readonly windowMs: number
  /** When the bucket last began to fill, and the sum of all charges since. */
  readonly startedAt: number
  readonly total: number
  readonly refunds: readonly { readonly ticket: number; readonly cost: number }[]
}

export function bucketTally(rule: Rule, now: number, stored?: BucketState): Tally<BucketState> {
  const unit = BigInt(rule.windowMs)
  const rate = BigInt(rule.max)

  let level = stored ? levelAt(now, rule, stored) : 0n
  let { expiresAt, startedAt, total, refunds } =
    stored && level > 0n ? stored : { expiresAt: now, startedAt: now, total: 0, refunds: [] }

  function drainedTo(target: bigint): number {
    return level > target ? now + Number(divideUp(level - target, rate)) : now
  }

  return {
    used: () => Number(divideUp(level, unit)),
    fitsAt: (wanted) => Math.min(drainedTo(BigInt(rule.max - wanted) * unit), expiresAt),

    state() {
      const { windowMs } = rule
      return { expiresAt, level, measuredAt: now, windowMs, startedAt, total, refunds }
    },

    add(cost) {
      level += BigInt(cost) * unit
      total += cost
      expiresAt = drainedTo(0n)
      return total
    },

    // Charges drain in the order they came, so a refund leaves whatever came after it.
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
  // A part of a unit has no exact value under another window, so it is rounded up.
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
