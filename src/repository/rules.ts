import { z } from 'zod'
import { cleanText } from './text.ts'

const INT4_MAX = 2 ** 31 - 1
/** Far below the depth at which `JSON.stringify` or Postgres runs out of stack. */
const MAX_JSON_DEPTH = 32

/** What a `json` field holds. A bare string or null could not be told from a column's own. */
export type Json = Record<string, unknown> | unknown[]

/** Text of at most `max` characters, an emoji counting as one, cleaned of what Postgres refuses. */
export function text(max: number): z.ZodString {
  return z
    .string()
    .overwrite(cleanText)
    .refine((value) => Array.from(value).length <= max, `must be at most ${max} characters`)
    .meta({ maxLength: max })
}

/** Like `text`, but more than white space. */
export function filledText(max: number): z.ZodString {
  return text(max)
    .refine((value) => value.trim() !== '', 'must not be blank')
    .meta({ minLength: 1, maxLength: max })
}

/** A whole number that fits an `integer` column. */
export function integer(): z.ZodNumber {
  const [min, max] = [-INT4_MAX - 1, INT4_MAX]
  const fits = (value: number): boolean => Number.isInteger(value) && value >= min && value <= max

  return z
    .number()
    .refine(fits, `must be a whole number from ${min} to ${max}`)
    .meta({ type: 'integer', format: 'int32', minimum: min, maximum: max })
}

/** Any finite number. */
export function number(): z.ZodNumber {
  return z.number().meta({ format: 'double' })
}

export function boolean(): z.ZodBoolean {
  return z.boolean()
}

/** A moment as ISO 8601 text. It needs an offset, since a bare time could mean any of 26 hours. */
export function timestamp(): z.ZodType<Date, string> {
  const advice = 'must be a time with its offset, like 2024-04-13T20:35:31Z or …20:35:31+05:45'
  const isStorable = (date: Date): boolean =>
    date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999

  return z.iso
    .datetime({ offset: true, error: ({ code }) => (code === 'invalid_type' ? undefined : advice) })
    .transform((value) => new Date(value))
    .refine(isStorable, 'must lie in the years 1 to 9999, in UTC')
}

/** An object or an array, passed on as it is: zod's own rules would drop a key `__proto__`. */
export function json(): z.ZodType<Json> {
  return z
    .custom<Json>()
    .superRefine((value, context) => {
      const message = isNested(value) ? faultInJson(value, 1) : notJson(value)
      if (message) context.addIssue({ code: 'custom', message })
    })
    .meta({ type: ['object', 'array'] })
}

function isNested(value: unknown): value is Json {
  return typeof value === 'object' && value !== null
}

function notJson(value: unknown): string {
  return value === undefined ? 'is required' : 'must be a JSON object or array'
}

function faultInJson(value: unknown, depth: number): string | undefined {
  // `JSON.parse` reads 1e999 as Infinity, which would be stored as null.
  if (typeof value === 'number' && !Number.isFinite(value))
    return 'holds a number that is too large'
  if (!isNested(value)) return undefined
  if (depth > MAX_JSON_DEPTH) return `must be nested at most ${MAX_JSON_DEPTH} levels deep`

  return Object.values(value)
    .map((item) => faultInJson(item, depth + 1))
    .find(Boolean)
}
