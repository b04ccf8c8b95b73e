import { z } from 'zod'
import { withFullOffset } from '../lib/calendar.ts'
import { cleanText } from '../lib/strings.ts'
import { isUuid } from './columns.ts'

const INT4 = { minimum: -(2 ** 31), maximum: 2 ** 31 - 1 }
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
  const { minimum, maximum } = INT4
  const advice = `must be a whole number from ${minimum} to ${maximum}`

  return z
    .int({ ...saying(advice), abort: true })
    .refine((value) => value >= minimum && value <= maximum, advice)
    .meta({ format: 'int32', minimum, maximum })
}

/** The id of another record. */
export function id(): z.ZodString {
  return z.string().refine(isUuid, 'must be a UUID').toLowerCase().meta({ format: 'uuid' })
}

/** Any finite number. */
export function number(): z.ZodNumber {
  return z.number(saying('must be a finite number')).meta({ format: 'double' })
}

export function boolean(): z.ZodBoolean {
  return z.boolean(saying('must be true or false'))
}

/** A moment as ISO 8601 text. It needs an offset, since a bare time names no one moment. */
export function timestamp(): z.ZodType<Date, string> {
  const advice =
    'must be a time with its offset, like 2024-04-13T20:35:31Z or 2024-04-13T20:35:31+05:45'
  const isStorable = (date: Date): boolean =>
    date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999

  return z
    .string(saying(advice))
    .overwrite(withFullOffset)
    .check(z.iso.datetime({ offset: true, ...saying(advice) }))
    .transform((value) => new Date(value))
    .refine(isStorable, 'must lie in the years 1 to 9999, in UTC')
}

/** An object or an array. */
export function json(): z.ZodType<Json> {
  // `z.record` would drop a key named `__proto__`.
  const object = z.custom<Json>((value) => isNested(value) && !Array.isArray(value))

  return z
    .union([object.meta({ type: 'object', additionalProperties: true }), z.array(z.unknown())], {
      error: ({ input }) =>
        input === undefined ? 'is required' : 'must be a JSON object or array',
    })
    .superRefine((value, context) => {
      const message = faultInJson(value, 1)
      if (message) context.addIssue({ code: 'custom', message })
    })
}

/** A rule's one message, for any value but a missing one or null, which `validate` words itself. */
function saying(message: string): { error(issue: { input?: unknown }): string | undefined } {
  return { error: ({ input }) => (input == null ? undefined : message) }
}

function isNested(value: unknown): value is Json {
  return typeof value === 'object' && value !== null
}

function faultInJson(value: unknown, depth: number): string | undefined {
  // `JSON.parse` reads 1e999 as Infinity, which would be stored as null.
  if (value === Infinity || value === -Infinity) return 'holds a number that is too large'
  if (!isNested(value)) return undefined
  if (depth > MAX_JSON_DEPTH) return `must be nested at most ${MAX_JSON_DEPTH} levels deep`

  return Object.values(value)
    .map((item) => faultInJson(item, depth + 1))
    .find(Boolean)
}
