export const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }

export type TimeUnit = keyof typeof MILLISECONDS
type Duration = `${number}${TimeUnit}`

export type Unit = 'calls' | 'bytes'

/**
 * A rule as it is written in a plan.
 *
 * @example
 * const uploads: RuleSpec = { name: 'uploads', max: 10, window: '10m' }
 */
export interface RuleSpec {
  readonly name: string
  /** With 0, every call is `forbidden`. */
  readonly max: number
  readonly window: Duration
  /** Default `calls`. */
  readonly unit?: Unit
  /** Default `window` for calls; bytes always use `bucket`. */
  readonly algorithm?: 'window' | 'bucket'
  /** How long the method stays shut once the rule is broken. */
  readonly ban?: Duration
  /** Default true. With false, a call that throws stays charged, unless a service was unavailable. */
  readonly refund?: boolean
}

/** A rule that has been checked, with its defaults filled in. */
export interface Rule {
  readonly name: string
  readonly unit: Unit
  readonly algorithm: 'window' | 'bucket'
  readonly max: number
  readonly windowMs: number
  /** Zero for no ban. */
  readonly banMs: number
  /** As in `RuleSpec`. */
  readonly refund?: boolean
}

// The compiler explains a mistake by the closest type of a union. In a tie, TypeScript 5 takes the
// newest and 7 the last by name. This copy of `RuleSpec` wins both, since nobody writes a `Rule`.
type WrittenRule = { [Field in keyof RuleSpec]: RuleSpec[Field] }

/** The rules of one method, as they are written or taken from a plan. */
export type Rules = readonly (Rule | WrittenRule)[]

/** A rule in words, such as `10 calls per 10m`. */
export function describeRule({ max, unit, windowMs }: Rule): string {
  const units = Object.entries(MILLISECONDS)
  const [suffix, size] = units.findLast(([, ms]) => windowMs % ms === 0) ?? ['ms', 1]
  const noun = max === 1 ? unit.slice(0, -1) : unit

  return `${max} ${noun} per ${windowMs / size}${suffix}`
}
