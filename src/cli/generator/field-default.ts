// The `=0` of `stars:integer=0`. A default must pass the same rule as a value from a client.
import { z } from 'zod'
import { isOnCalendar } from '../../lib/calendar.ts'
import * as rules from '../../repository/rules.ts'
import { unquoted } from './field-list.ts'
import type { TypeName } from './field-types.ts'
import { literal } from './literal.ts'
import { BREAKPOINT } from './migration.ts'

/** A default, as two pieces of code. */
export interface Default {
  /** The argument of the column's `default`. */
  readonly column: string
  /** What the generated test expects the API to show. */
  readonly shown: string
}

interface Subject {
  readonly name: string
  readonly type: TypeName
  readonly optional: boolean
  readonly values?: readonly string[]
}

const MAX_TEXT_LENGTH = 10_000

const NOW: Default = { column: 'sql`now()`', shown: 'expect.any(String)' }

/** Undefined for `null`, which an optional field has without asking. */
export function parseDefault(field: Subject, typed: string): Default | undefined {
  const refusal = (reason: string): Error =>
    new Error(`The default of ${field.name}, ${JSON.stringify(typed)}, ${reason}.`)

  if (/^null$/i.test(typed) && field.optional) return undefined
  const objection = objectionTo(field, typed)
  if (objection) throw refusal(objection)

  const text = unquoted(typed)
  if (field.type === 'timestamp' && /^now(\(\))?$/i.test(text)) return NOW

  const { data, error } = ruleOf(field).safeParse(valueIn(field.type, text))
  if (error) throw refusal(error.issues[0]?.message ?? 'is not valid')
  if (/\\u0000|\\ud[89a-f]/.test(literal(data).replaceAll('\\\\', ''))) {
    throw refusal('holds a character that Postgres cannot store')
  }
  if (literal(data).includes(BREAKPOINT)) throw refusal('holds the line that divides a migration')

  return { column: columnValue(data), shown: literal(data) }
}

function objectionTo({ type }: Subject, typed: string): string | undefined {
  const isBare = !/^["'“‘[{]/.test(typed)

  if (type === 'belongsTo') return "would be one user's record. Make the field optional with ?"
  if (typed === '') return 'is missing after the ='
  if (/^null$/i.test(typed)) return 'needs a ? after the type. For the word, put it in quotes'
  if (type !== 'text' && typed.endsWith('?')) return 'ends in a ?, which belongs before the ='
  if (isBare && /\s[a-z]\w*:[a-z]/i.test(typed)) {
    return 'seems to hold the next field. Put a comma before that, or the text in quotes'
  }
  return /\p{Cc}/u.test(typed) && type !== 'json' ? 'holds a control character' : undefined
}

/** Text that does not convert is left for the rule to refuse. */
function valueIn(type: TypeName, text: string): unknown {
  if (type === 'integer' || type === 'number') {
    return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : text
  }
  if (type !== 'boolean' && type !== 'json') return text

  try {
    return JSON.parse(type === 'boolean' ? text.toLowerCase() : text)
  } catch {
    return text
  }
}

function ruleOf({ type, optional, values = [] }: Subject): z.ZodType {
  const isDay = (day: string): boolean => isOnCalendar(`${day}T00:00:00`)
  const dateAdvice = 'must be a date like 2024-04-13'

  const byType: Record<TypeName, z.ZodType> = {
    text: optional ? rules.text(MAX_TEXT_LENGTH) : rules.filledText(MAX_TEXT_LENGTH),
    integer: rules.integer(),
    number: rules.number(),
    boolean: rules.boolean(),
    timestamp: rules.timestamp(),
    json: rules.json(),
    date: z.iso.date({ error: dateAdvice, abort: true }).refine(isDay, dateAdvice),
    enum: z.enum(values, `must be one of ${values.join(', ')}`),
    belongsTo: z.never(),
  }
  return byType[type]
}

function columnValue(value: unknown): string {
  if (value instanceof Date) return `new Date(${literal(value)})`

  // drizzle-kit does not escape a quote inside JSON, and in code `__proto__` would not be a key.
  const json = JSON.stringify(value)
  if (typeof value !== 'object' || !/'|__proto__/.test(json)) return literal(value)
  return `sql.raw(${literal(`'${json.replaceAll("'", "''")}'::jsonb`)})`
}
