import type { PgColumn } from 'drizzle-orm/pg-core'
import type { z } from 'zod'
import { kindOf } from '../../repository/columns.ts'
import { columnOf, type Model } from '../../repository/model.ts'
import { validate } from '../../repository/validator.ts'
import type { HttpContext } from '../context.ts'
import { readFields } from '../read-fields.ts'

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

/** A form has only text. Empty means null, and what is not text is spelt as in JSON. */
function fromForm(column: PgColumn, value: unknown): unknown {
  if (value === '' && !column.notNull) return null
  if (typeof value !== 'string' || !['number', 'boolean', 'json'].includes(kindOf(column))) {
    return value
  }

  try {
    return JSON.parse(value)
  } catch {
    return value
  }
}
