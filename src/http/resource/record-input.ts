import type { PgColumn } from 'drizzle-orm/pg-core'
import type { z } from 'zod'
import { withFullOffset } from '../../lib/calendar.ts'
import { kindOf } from '../../repository/columns.ts'
import { columnOf, type Model } from '../../repository/model.ts'
import { validate } from '../../repository/validator.ts'
import { convertFor, fromFormText } from '../body/form.ts'
import { type Fields, readFields } from '../body/read-fields.ts'
import type { RequestBody } from '../route-declaration.ts'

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
    async read(c) {
      const sent = await readFields(c)
      const fields = writableFields(sent, shape)
      if (sent.isForm) convertFor(rules, fields)
      return validate(rules, fields)
    },
  }
}

/**
 * A client may send back a whole record, so its read-only fields are dropped here. A field that no
 * record has is kept, for the rules to refuse.
 */
function writableFields({ values, isForm }: Fields, shape: Shape): object {
  const { model, presenter, ignoredInWholeRecord = [] } = shape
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

  const kind = column.dataType === 'array' ? 'array' : kindOf(column)
  // A "+" that was not escaped arrives as a space.
  if (kind === 'instant') return withFullOffset(value.trim()).replace(/ (?=\d\d:\d\d$)/, '+')
  return fromFormText(value, kind === 'json' ? 'object' : kind)
}
