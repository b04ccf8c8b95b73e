import type { PgColumn } from 'drizzle-orm/pg-core'
import type { z } from 'zod'
import { withFullOffset } from '../../lib/calendar.ts'
import { kindOf } from '../../repository/columns.ts'
import { columnOf, type Model } from '../../repository/model.ts'
import { validate } from '../../repository/validator.ts'
import { readFields } from '../body/read-fields.ts'
import type { HttpContext } from '../context.ts'
import type { RequestBody } from '../route-declaration.ts'

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i

/** A ticked checkbox sends `on`. */
const FORM_BOOLEANS = new Map(
  Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }),
)

interface Shape {
  readonly model: Model
  readonly presenter: { readonly schema: z.ZodObject }
  readonly ignoredInWholeRecord?: readonly string[]
}

/** A record's fields as JSON or as a form, checked by the rules. OpenAPI calls the body `name`. */
export function recordBody<Values>(
  name: string,
  shape: Shape,
  rules: z.ZodType<Values>,
): RequestBody<Values> {
  const schema = rules.meta({ id: rules.meta()?.id ?? name })

  return {
    content: { 'application/json': { schema }, 'application/x-www-form-urlencoded': { schema } },
    read: async (c) => validate(rules, await writableFields(c, shape)),
  }
}

/**
 * A client may send back a whole record, so its read-only fields are dropped here. A field that no
 * record has is kept, for the rules to refuse.
 */
async function writableFields(c: HttpContext, shape: Shape): Promise<object> {
  const { model, presenter, ignoredInWholeRecord = [] } = shape
  const { values, isForm } = await readFields(c)
  const ignored = Object.hasOwn(values, 'id') ? ignoredInWholeRecord : []

  const entries = Object.entries(values).flatMap(([name, value]) => {
    if (!model.fillable.includes(name) || ignored.includes(name)) {
      return Object.hasOwn(presenter.schema.shape, name) ? [] : [[name, value]]
    }
    return [[name, isForm ? fromForm(columnOf(model.table, name), value) : value]]
  })
  return Object.fromEntries(entries)
}

/** Turns a form's text into the column's type. Text that does not convert is left to the rules. */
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
      return withFullOffset(value.trim()).replace(/ (?=\d\d:\d\d$)/, '+')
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
