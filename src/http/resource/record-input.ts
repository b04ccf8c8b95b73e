import type { PgColumn } from 'drizzle-orm/pg-core'
import type { z } from 'zod'
import { kindOf } from '../../repository/columns.ts'
import { columnOf, type Model } from '../../repository/model.ts'
import { validate } from '../../repository/validator.ts'
import { readFields } from '../body/read-fields.ts'
import type { HttpContext } from '../context.ts'

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i

/** A ticked checkbox sends `on`. */
const FORM_BOOLEANS = new Map(
  Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }),
)

interface Shape {
  readonly model: Model
  readonly presenter: { readonly schema: z.ZodObject }
}

/**
 * The request's body as the rules accept it. A client may send back a whole record, so its
 * read-only fields are dropped here; a field that no record has is left for the rules to refuse.
 */
export async function readRecord<Values>(
  c: HttpContext,
  { model, presenter }: Shape,
  rules: z.ZodType<Values>,
): Promise<Values> {
  const { values, isForm } = await readFields(c)

  const entries = Object.entries(values).flatMap(([name, value]) => {
    if (!model.fillable.includes(name)) {
      return Object.hasOwn(presenter.schema.shape, name) ? [] : [[name, value]]
    }
    return [[name, isForm ? fromForm(columnOf(model.table, name), value) : value]]
  })
  return validate(rules, Object.fromEntries(entries))
}

/** A form has only text. Empty means null; what does not read as its type is left to the rules. */
function fromForm(column: PgColumn, value: unknown): unknown {
  if (typeof value !== 'string') return value
  if (value === '' && !column.notNull) return null

  switch (kindOf(column)) {
    case 'number':
      return DECIMAL.test(value.trim()) ? Number(value) : value
    case 'boolean':
      return FORM_BOOLEANS.get(value.trim().toLowerCase()) ?? value
    case 'instant':
      // A "+" that was not escaped arrives as a space.
      return value.trim().replace(/ (?=\d\d:\d\d$)/, '+')
    case 'json':
      return parsedOrText(value)
    default:
      return value
  }
}

function parsedOrText(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return text
  }
}
