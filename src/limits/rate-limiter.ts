import type { Rule, Rules, Unit } from './rate-limit-rules.ts'

/**
 * Counts calls, and admits or refuses each by its rules. All times are epoch milliseconds.
 *
 * @example
 * const limiter: RateLimiter = createLimits(settings).limiter
 * await limiter.reset('ada', ['mail.send'])
 */
export interface RateLimiter {
  /** Charges every rule or none. A refusal changes nothing, except that it may start a ban. */
  charge(call: Call): Promise<Decision>
  /** The statuses of each method's rules, in the order asked. Spends nothing. */
  inspect(user: string, methods: readonly WrittenMethodRules[]): Promise<RuleStatus[][]>
  /** Forgets what these methods have counted for the user, bans included. */
  reset(user: string, methods: readonly string[]): Promise<void>
  /** The time by which it decides. Without this, it is the real one. */
  now?(): number
}

export interface MethodRules {
  /** `repository.method` */
  readonly method: string
  readonly rules: readonly Rule[]
}

export interface WrittenMethodRules {
  readonly method: string
  readonly rules: Rules
}

export interface Call extends MethodRules {
  readonly user: string
  /** What the call costs under a `bytes` rule. */
  readonly bytes: number
  /** What it costs under a `calls` rule. Default 1. */
  readonly calls?: number
  /** Whether a `bytes` rule lets the call pass as long as it has any room at all. */
  readonly mayOverdraw?: boolean
}

/**
 * What a user has left under one rule.
 *
 * @example
 * const describe = ({ rule, remaining }: RuleStatus) => `${remaining} of ${rule.max} left`
 */
export interface RuleStatus {
  readonly rule: Rule
  readonly remaining: number
  /**
   * When the rule has room for one call more than now, or, for bytes, when it has drained.
   * For a rule that refused a call, when that call fits.
   */
  readonly resetAt: number
}

export type Decision = Admission | Refusal

export interface Admission {
  readonly admitted: true
  readonly statuses: readonly RuleStatus[]
  /**
   * Returns what still counts of this charge to the rules of these units, less what `kept` says
   * that a rule keeps. Call it only once.
   */
  refund(units: readonly Unit[], kept?: Kept): Promise<readonly RuleStatus[]>
}

/** How much of a charge stays with a rule in spite of a refund, in that rule's unit. */
export type Kept = (rule: Rule) => number

export interface Refusal {
  readonly admitted: false
  readonly statuses: readonly RuleStatus[]
  readonly violated: readonly Rule[]
  /** The first moment at which the same call passes, if nothing comes between. */
  readonly retryAt: number
}

export type Clock = () => number

/** How many of its latest refunds a bucket remembers. Forgetting one can only shrink a refund. */
export const REFUNDS_KEPT = 100

export function costOf(rule: Rule, call: Call): number {
  return rule.unit === 'bytes' ? call.bytes : (call.calls ?? 1)
}

/** How much room a rule must have for the call to pass. */
export function roomNeeded(rule: Rule, call: Call): number {
  return call.mayOverdraw && rule.unit === 'bytes' ? 1 : costOf(rule, call)
}

/** How much `Admission.refund(units, kept)` gives back to one rule. */
export function refundOf(rule: Rule, call: Call, units: readonly Unit[], kept?: Kept): number {
  const amount = units.includes(rule.unit) ? costOf(rule, call) - (kept?.(rule) ?? 0) : 0
  return amount > 0 ? Math.floor(amount) : 0
}

/**
 * JSON keeps the two parts apart and escapes lone surrogates, which UTF-8 would make equal. In
 * JavaScript the user may be a number, and 42 is the same user as '42'.
 */
export function stateId(user: string, method: string): string {
  return JSON.stringify([String(user), method])
}

export function refusal(statuses: readonly RuleStatus[], violated: readonly RuleStatus[]): Refusal {
  return {
    admitted: false,
    statuses,
    violated: violated.map(({ rule }) => rule),
    retryAt: Math.max(...violated.map(({ resetAt }) => resetAt)),
  }
}
