import { Mistakes } from './mistakes.ts'

const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }
const LONGEST_DAYS = 366

/** A window keeps one entry for each call, and its whole log is read for each decision. */
const LARGEST_WINDOW_MAX = 1000
/** The largest integer that a structured header may carry; doubles still add it exactly. */
const LARGEST_MAX = 999_999_999_999_999

/** Safe unescaped in a header, and in the stored state, where spaces separate the fields. */
const NAME = /^[A-Za-z0-9][\w.-]{0,63}$/
const FIELDS = ['name', 'unit', 'algorithm', 'max', 'window', 'ban']

type TimeUnit = keyof typeof MILLISECONDS
type Duration = `${number}${TimeUnit}`

export type Unit = 'calls' | 'bytes'

/** A rule as it is written in a plan. */
export interface RuleSpec {
  readonly name: string
  readonly max: number
  readonly window: Duration
  /** Default `calls`. */
  readonly unit?: Unit
  /** Default `window` for calls; bytes always use `bucket`. */
  readonly algorithm?: 'window' | 'bucket'
  /** How long the method stays shut once the rule is broken. */
  readonly ban?: Duration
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
}

/** Checks the rules of one method, unless they come from a plan and are checked already. */
export function toRules(
  method: string,
  rules: readonly RuleSpec[] | readonly Rule[],
): readonly Rule[] {
  if (rules.every((rule) => 'windowMs' in rule)) return rules

  const mistakes = new Mistakes()
  const checked = readRules(method, rules, mistakes)
  mistakes.throwIfAny('The rules are not valid')
  return checked
}

export function readRules(path: string, value: unknown, mistakes: Mistakes): Rule[] {
  if (!Array.isArray(value)) {
    mistakes.expected(path, 'a list of rules', value)
    return []
  }

  const rules: Rule[] = []
  for (const [index, spec] of value.entries()) {
    const rule = readRule(`${path}[${index}]`, spec, mistakes)
    if (!rule) continue

    if (rules.some(({ name }) => name === rule.name)) {
      mistakes.add(`${path}[${index}].name`, `another rule of this method is named "${rule.name}"`)
    }
    rules.push(rule)
  }
  return rules
}

function readRule(path: string, value: unknown, mistakes: Mistakes): Rule | undefined {
  const spec = mistakes.object(path, value, FIELDS)
  if (!spec) return undefined

  const unit = mistakes.oneOf(`${path}.unit`, spec.unit ?? 'calls', ['calls', 'bytes'])
  const algorithms = unit === 'bytes' ? (['bucket'] as const) : (['window', 'bucket'] as const)
  const algorithm = mistakes.oneOf(`${path}.algorithm`, spec.algorithm ?? algorithms[0], algorithms)

  const max = mistakes.integer(`${path}.max`, spec.max, 1, LARGEST_MAX)

  // Judged as written, so that a misspelt unit or algorithm is not also blamed on `max`.
  const isWindow = (spec.unit ?? 'calls') === 'calls' && (spec.algorithm ?? 'window') === 'window'
  if (isWindow && max > LARGEST_WINDOW_MAX) {
    const advice = 'for more, add "algorithm": "bucket"'
    mistakes.add(`${path}.max`, `a window holds at most ${LARGEST_WINDOW_MAX} calls; ${advice}`)
  }

  const windowMs = readDuration(`${path}.window`, spec.window, mistakes)
  const banMs = spec.ban == null ? 0 : readDuration(`${path}.ban`, spec.ban, mistakes)

  const { name } = spec
  if (typeof name !== 'string' || !NAME.test(name)) {
    const shape = 'a letter or digit, then up to 63 letters, digits, "-", "_" or "."'
    mistakes.expected(`${path}.name`, shape, name)
    return undefined
  }
  return { name, unit, algorithm, max, windowMs, banMs }
}

function readDuration(path: string, value: unknown, mistakes: Mistakes): number {
  const parts = typeof value === 'string' && /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d)$/.exec(value)
  const ms = parts ? Math.round(Number(parts[1]) * MILLISECONDS[parts[2] as TimeUnit]) : 0

  if (ms < 1 || ms > LONGEST_DAYS * MILLISECONDS.d) {
    const shape = `a duration in ms, s, m, h or d, such as "10m", from 1ms to ${LONGEST_DAYS}d`
    mistakes.expected(path, shape, value)
  }
  return ms
}

/** A rule in words, such as `10 calls per 10m`. */
export function describeRule({ max, unit, windowMs }: Rule): string {
  const units = Object.entries(MILLISECONDS)
  const [suffix, size] = units.findLast(([, ms]) => windowMs % ms === 0) ?? ['ms', 1]
  const noun = max === 1 ? unit.slice(0, -1) : unit

  return `${max} ${noun} per ${windowMs / size}${suffix}`
}
