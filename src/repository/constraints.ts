// A table's constraints as Drizzle declares them, and the errors that both stores give for them.
// An error names fields and constraints, never a value: the other row may be another owner's.
import { getTableName, is, SQL } from 'drizzle-orm'
import {
  getTableConfig,
  PgDialect,
  type PgTable,
  type UpdateDeleteAction,
} from 'drizzle-orm/pg-core'
import { ConflictError, DomainError, type FieldError, ValidationError } from '../errors.ts'
import { columnOf, columnsOf, type Model } from './model.ts'
import { fieldOf } from './relation.ts'
import { type AnyRow, idIsTaken, NOW } from './store.ts'
import { faultIn } from './types/values.ts'

export interface Constraint {
  readonly name: string | undefined
  readonly fields: readonly string[]
  /** Set if these fields are unique together in every row, with no expression or condition. */
  readonly unique?: { readonly nullsAreEqual: boolean }
  /** Set for a foreign key. */
  readonly parent?: {
    readonly table: PgTable
    readonly fields: readonly string[]
    readonly onDelete?: UpdateDeleteAction
    readonly onUpdate?: UpdateDeleteAction
  }
}

const declared = new WeakMap<PgTable, Constraint[]>()

export function constraintsOf(table: PgTable): Constraint[] {
  const constraints = declared.get(table) ?? readConstraints(table)
  declared.set(table, constraints)
  return constraints
}

function readConstraints(table: PgTable): Constraint[] {
  const { columns, primaryKeys, uniqueConstraints, indexes, foreignKeys, checks } =
    getTableConfig(table)

  // A part is a column or an expression.
  const fieldsOf = (parts: readonly object[]): string[] =>
    parts.flatMap((part) =>
      is(part, SQL)
        ? fieldsIn(table, new PgDialect().sqlToQuery(part, 'indexes').sql)
        : [fieldOf({ table, name: (part as { name: string }).name })],
    )
  const unique = (name: string | undefined, parts: readonly object[], nullsAreEqual = false) => ({
    name,
    fields: fieldsOf(parts),
    unique: parts.some((part) => is(part, SQL)) ? undefined : { nullsAreEqual },
  })

  return [
    ...columns
      .filter(({ primary }) => primary)
      .map((column) => unique(`${getTableName(table)}_pkey`, [column])),
    ...primaryKeys.map((key) => unique(key.getName(), key.columns)),
    ...columns
      .filter(({ isUnique }) => isUnique)
      .map((column) => unique(column.uniqueName, [column], column.uniqueType === 'not distinct')),
    ...uniqueConstraints.map((key) => unique(key.getName(), key.columns, key.nullsNotDistinct)),
    ...indexes
      .filter(({ config }) => config.unique)
      .map(({ config: { name, columns, where } }) =>
        where ? { name, fields: fieldsOf(columns) } : unique(name, columns),
      ),
    ...checks.map(({ name, value }) => ({ name, fields: fieldsOf([value]) })),
    ...foreignKeys.map((key) => {
      const { columns, foreignTable, foreignColumns } = key.reference()
      const { onDelete, onUpdate } = key
      const parent = {
        table: foreignTable,
        fields: foreignColumns.map(fieldOf),
        onDelete,
        onUpdate,
      }
      return { name: key.getName(), fields: fieldsOf(columns), parent }
    }),
  ]
}

/** The fields whose columns some SQL names, such as `email` for `owner_id, lower(email::text)`. */
export function fieldsIn(table: PgTable, sqlText: string): string[] {
  const withoutNoise = sqlText.replaceAll(/'[^']*'|::\w+|\w+\(/g, ' ')
  const names = [...withoutNoise.matchAll(/"([^"]+)"|[\p{L}\p{N}_]+/gu)].map(
    ([bare, quoted]) => quoted ?? bare,
  )
  const columns = Object.entries(columnsOf(table))
  return names.flatMap((name) => columns.find(([, column]) => column.name === name)?.[0] ?? [])
}

/** The values that their columns cannot store, as far as that can be told without Postgres. */
export function unfitValues(model: Model, values: AnyRow): ValidationError | undefined {
  const errors = Object.entries(values).flatMap(([field, value]) => {
    const isPlain = value != null && value !== NOW && !is(value, SQL)
    const message = isPlain && faultIn(columnOf(model.table, field), value)
    return message ? [{ field, message }] : []
  })
  return errors.length > 0 ? new ValidationError(errors) : undefined
}

export function isMissing(field: string, values: AnyRow): ValidationError {
  const message = values[field] === null ? 'must not be null' : 'is required'
  return new ValidationError([{ field, message }])
}

export function isTaken(model: Model, fields: readonly string[]): DomainError {
  const shown = withoutOwner(model, fields)
  if (shown.join() === 'id') return idIsTaken(model)

  const which = shown.length > 0 ? `with this ${shown.join(' and ')}` : 'like this one'
  const message = `A ${model.name} ${which} exists already.`
  return new ConflictError(message, errorsOn(shown, 'is already taken'))
}

export function overlaps(model: Model, fields: readonly string[]): DomainError {
  const shown = withoutOwner(model, fields)
  const where = shown.length > 0 ? ` in ${shown.join(' and ')}` : ''
  const message = `This ${model.name} clashes with another${where}.`
  return new ConflictError(message, errorsOn(shown, `clashes with another ${model.name}`))
}

export function hasNoParent(model: Model, fields: readonly string[]): ValidationError {
  return invalid(model, fields, 'must refer to a record that exists')
}

export function isInUse({ name }: Model): DomainError {
  const message = `Other records refer to this ${name}. Change or delete those first.`
  return new DomainError('conflict', message)
}

/** If no field is known, the fault is the whole record's, which a validator calls `''` too. */
export function invalid(model: Model, fields: readonly string[], fault: string): ValidationError {
  const shown = withoutOwner(model, fields)
  return new ValidationError(errorsOn(shown.length > 0 ? shown : [''], fault))
}

export function withoutOwner(model: Model, fields: readonly string[]): string[] {
  return [...new Set(fields)].filter((field) => field !== model.owner)
}

function errorsOn(fields: readonly string[], message: string): FieldError[] {
  return fields.map((field) => ({ field, message }))
}

/**
 * Whether a new record can break a constraint on these fields by what its caller did. If they only
 * ever hold defaults, as a random token does, that is a bug.
 */
export function isUpToCaller(model: Model, fields: readonly string[], values: AnyRow): boolean {
  const isChosen = (field: string): boolean =>
    field in values ||
    field === model.owner ||
    model.fillable.includes(field) ||
    columnsOf(model.table)[field]?.generated !== undefined

  return fields.length === 0 || fields.some(isChosen)
}
