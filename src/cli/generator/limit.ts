import type { RuleSpec } from '../../limits/rate-limit-rules.ts'
import { mistakesInRules, withDefaults } from '../../limits/read-rules.ts'

export const DEFAULT_LIMIT = '60/10m'

/** Reads `5/1m`, or `5/m`, as the rule for `create`. */
export function parseLimit(text: string): RuleSpec {
  const [, max, count, unit] = /^\s*(\d+)\s*\/\s*([\d.]*)\s*(ms|s|m|h|d)\s*$/.exec(text) ?? []
  if (unit === undefined) {
    throw new Error(
      `Cannot read the limit ${JSON.stringify(text)}. Write calls/time, such as 5/1m, in s, m, h or d.`,
    )
  }

  if (Number(max) === 0) throw new Error(`The limit ${text} would let nothing be created.`)

  const rule = { name: 'creates', max: Number(max), window: `${count || 1}${unit}` }
  // A sliding window remembers each call, so it takes only so many. A bucket takes any number.
  const bucket = { ...rule, algorithm: 'bucket' }
  const usable = [rule, bucket].find((one) => mistakesInRules([one]).length === 0)
  if (usable) return usable as RuleSpec

  const mistakes = mistakesInRules([bucket]).map(
    ({ path, message }) => `${String(path.at(-1))}: ${message}`,
  )
  throw new Error(`The limit ${text} is not valid. ${mistakes.join('; ')}`)
}

/** Whether a test can go over the limit in one burst, before any of it comes back. */
export function isSmall(rule: RuleSpec): boolean {
  return rule.max <= 100 && withDefaults(rule).windowMs >= 30_000
}
