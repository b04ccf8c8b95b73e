import type { PgColumn } from 'drizzle-orm/pg-core'
import type { z } from 'zod'
import { withFullOffset } from '../../lib/calendar.ts'
import { isObject } from '../../lib/objects.ts'
import { kindOf } from '../../repository/columns.ts'
import { columnOf, type Model } from '../../repository/model.ts'
import type { AnyRow } from '../../repository/store.ts'
import { validate } from '../../repository/validator.ts'
import { convertFor, fromFormText } from '../body/form.ts'
import { type Fields, readFields } from '../body/read-fields.ts'
import type { RequestBody } from '../route-declaration.ts'
import { requiredTags } from './entity-tags.ts'
import { type SortedFields, sortFields } from './whole-record.ts'

interface Shape {
  readonly model: Model
  readonly presenter: { readonly schema: z.ZodObject }
}

/** A record's fields as JSON or as a form, checked by the rules. OpenAPI calls the body `name`. */
export function recordBody<Values>(
  name: string,
  shape: Shape,
  rules: z.ZodType<Values>,
): RequestBody<Values> {
  return {
    content: contentOf(name, rules),
    read: async (c) => checked(await readFields(c), shape, rules),
  }
}

interface SentChanges<Values> extends Pick<SortedFields, 'confirmed' | 'ignored'> {
  readonly changes: Values
}

/** A `recordBody` for an update. whole-record.ts has the rule for one with an `id`. */
export function changesBody<Values>(
  name: string,
  shape: Shape & { readonly ignoredInWholeRecord?: readonly string[] },
  rules: z.ZodType<Values>,
): RequestBody<SentChanges<Values>> {
  return {
    content: contentOf(name, rules),
    async read(c) {
      const { values, isForm } = await readFields(c)
      const { ignoredInWholeRecord = [] } = shape
      const checksVersion = requiredTags(c) !== null
      const sorted = sortFields(values, ignoredInWholeRecord, { checksVersion })

      return {
        changes: checked({ values: sorted.accepted, isForm }, shape, rules),
        confirmed: writableFields({ values: sorted.confirmed, isForm }, shape),
        ignored: writableFields({ values: sorted.ignored, isForm }, shape),
      }
    },
  }
}

function contentOf(name: string, rules: z.ZodType): RequestBody<unknown>['content'] {
  const schema = rules.meta({ id: rules.meta()?.id ?? name })
  return { 'application/json': { schema }, 'application/x-www-form-urlencoded': { schema } }
}

function checked<Values>(sent: Fields, shape: Shape, rules: z.ZodType<Values>): Values {
  const fields = writableFields(sent, shape)
  if (sent.isForm) convertFor(rules, fields)
  return validate(rules, fields)
}

/**
 * A client may send back a whole record, so its read-only fields are dropped here. A field that no
 * record has is kept, for the rules to refuse.
 */
function writableFields({ values, isForm }: Fields, { model, presenter }: Shape): AnyRow {
  const entries = Object.entries(values).flatMap(([name, value]) => {
    if (!model.fillable.includes(name)) {
      return Object.hasOwn(presenter.schema.shape, name) ? [] : [[name, value]]
    }
    if (!isForm) return [[name, value]]

    const isMap = model.textMaps?.[name] && isObject(value)
    return [[name, isMap ? emptyAsNull(value) : fromForm(columnOf(model.table, name), value)]]
  })
  return Object.fromEntries(entries)
}

/** In a form, an empty value removes a key, just as it clears a field. */
function emptyAsNull(map: AnyRow): AnyRow {
  return Object.fromEntries(Object.entries(map).map(([key, text]) => [key, text || null]))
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
