// Rules are checked by hand, not by zod, because `rateLimited` checks them too: a Worker that takes
// only the limiter from fstop would otherwise have to bundle zod.
import { isObject } from '../lib/objects.ts'
import {
  MILLISECONDS,
  type Rule,
  type RuleSpec,
  type Rules,
  type TimeUnit,
} from './rate-limit-rules.ts'

const LONGEST_DAYS = 366

/** A window keeps one entry for each call, and its whole log is read for each decision. */
const LARGEST_WINDOW_MAX = 1000
/** The largest integer that a RateLimit header may carry. Doubles still add it exactly. */
const LARGEST_MAX = 999_999_999_999_999

/** Safe unescaped in a header, and in the stored state, where spaces separate the fields. */
const NAME = /^[A-Za-z0-9][\w.-]{0,63}$/
const FIELDS = ['name', 'unit', 'algorithm', 'max', 'window', 'ban', 'refund']

const A_NAME = 'a letter or digit, then up to 63 letters, digits, "-", "_" or "."'
const A_DURATION = `a duration in ms, s, m, h or d, such as "10m", from 1ms to ${LONGEST_DAYS}d`

/** What is wrong, and where. It has the shape of a zod issue, so the two can be listed together. */
export interface Mistake {
  readonly path: readonly PropertyKey[]
  readonly message: string
}

/** Checks the rules of one method, unless they come from a plan and are checked already. */
export function toRules(method: string, rules: Rules): readonly Rule[] {
  if (Array.isArray(rules) && rules.every(isChecked)) return rules

  const mistakes = mistakesInRules(rules)
    .filter(({ path: [index] }) => typeof index !== 'number' || !isChecked(rules[index]))
    .map((one) => ({ ...one, path: [method, ...one.path] }))
  if (mistakes.length > 0) throw mistakesError('The rules are not valid', mistakes)

  return rules.map((rule) => (isChecked(rule) ? rule : withDefaults(rule)))
}

/** A program can make a `Rule` itself, so this asks for all that the script needs to read one. */
function isChecked(rule: unknown): rule is Rule {
  if (!isObject(rule)) return false
  const { name, unit, algorithm, max, windowMs, banMs } = rule

  return (
    typeof name === 'string' &&
    /^\S+$/.test(name) &&
    (unit === 'calls' || unit === 'bytes') &&
    (algorithm === 'window' || algorithm === 'bucket') &&
    [max, windowMs, banMs].every(isWholeNumber) &&
    windowMs !== 0
  )
}

function isWholeNumber(value: unknown): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= LARGEST_MAX
}

export function mistakesInRules(rules: unknown): Mistake[] {
  if (!Array.isArray(rules)) return [{ path: [], message: expected('a list of rules', rules) }]

  return [...rules.entries()].flatMap(([index, rule]) => {
    if (!isObject(rule)) return [{ path: [index], message: expected('an object', rule) }]

    const earlierNames = rules.slice(0, index).map((other) => other?.name)
    const faults = [...faultyFields(rule, earlierNames)]
    return faults.map(([field, message]) => ({ path: [index, field], message }))
  })
}

function* faultyFields(
  rule: Record<string, unknown>,
  earlierNames: readonly unknown[],
): Generator<[field: string, message: string]> {
  const { name, max, window, ban, refund } = rule
  const unit = rule.unit ?? 'calls'
  const algorithms: unknown[] = unit === 'bytes' ? ['bucket'] : ['window', 'bucket']
  const algorithm = rule.algorithm ?? algorithms[0]

  // A misspelt field is refused, not ignored: it could otherwise lift a limit.
  for (const field of Object.keys(rule)) {
    if (!FIELDS.includes(field)) yield [field, unknownName(FIELDS)]
  }

  if (unit !== 'calls' && unit !== 'bytes') yield ['unit', expected('"calls" or "bytes"', unit)]
  if (!algorithms.includes(algorithm)) {
    yield ['algorithm', expected(`"${algorithms.join('" or "')}"`, algorithm)]
  }

  if (!isWholeNumber(max)) {
    yield ['max', expected(`a whole number from 0 to ${LARGEST_MAX}`, max)]
  } else if (unit === 'calls' && algorithm === 'window' && max > LARGEST_WINDOW_MAX) {
    const advice = 'for more, add "algorithm": "bucket"'
    yield ['max', `a window holds at most ${LARGEST_WINDOW_MAX} calls; ${advice}`]
  }

  if (millisecondsIn(window) === 0) yield ['window', expected(A_DURATION, window)]
  if (ban != null && millisecondsIn(ban) === 0) yield ['ban', expected(A_DURATION, ban)]
  if (typeof (refund ?? true) !== 'boolean') yield ['refund', expected('true or false', refund)]

  if (typeof name !== 'string' || !NAME.test(name)) {
    yield ['name', expected(A_NAME, name)]
  } else if (earlierNames.includes(name)) {
    yield ['name', `another rule of this method is named "${name}"`]
  }
}

/** For a rule that has no mistakes. */
export function withDefaults(spec: RuleSpec): Rule {
  const { name, unit, algorithm, max, window, ban, refund } = spec

  return {
    name,
    unit: unit ?? 'calls',
    algorithm: algorithm ?? (unit === 'bytes' ? 'bucket' : 'window'),
    max,
    windowMs: millisecondsIn(window),
    banMs: millisecondsIn(ban),
    ...(refund === false && { refund }),
  }
}

/** Zero for anything but a duration that a rule may have. */
function millisecondsIn(value: unknown): number {
  const parts = typeof value === 'string' && /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d)$/.exec(value)
  const ms = parts ? Math.round(Number(parts[1]) * MILLISECONDS[parts[2] as TimeUnit]) : 0

  return ms <= LONGEST_DAYS * MILLISECONDS.d ? ms : 0
}

export function expected(what: string, found: unknown): string {
  return `expected ${what}, found ${found === undefined ? 'nothing' : JSON.stringify(found)}`
}

export function unknownName(allowed: readonly string[]): string {
  return `unknown name; use one of ${allowed.join(', ')}`
}

/** One line for each mistake, such as `free.limits.photos.create[0].max: expected…`. */
export function mistakesError(heading: string, mistakes: readonly Mistake[]): Error {
  const lines = mistakes.map(({ path, message }) => {
    const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
    return path.length > 0 ? `${steps.join('').slice(1)}: ${message}` : message
  })
  return new Error([`${heading}:`, ...lines].join('\n  '))
}
