// The constraints that need no SQL to check: types, not null, plain unique keys and foreign keys.
import type { PgTable } from 'drizzle-orm/pg-core'
import {
  constraintsOf,
  hasNoParent,
  isInUse,
  isMissing,
  isTaken,
  isUpToCaller,
  unfitValues,
  withoutOwner,
} from '../constraints.ts'
import { columnOf, columnsOf, type Model } from '../model.ts'
import type { AnyRow } from '../store.ts'
import { rankOf } from '../types/values.ts'

type Tables = ReadonlyMap<PgTable, ReadonlySet<AnyRow>>

/** Throws if a column cannot take its value. `row` is the record as it would then be. */
export function checkValues(model: Model, values: AnyRow, row: AnyRow): void {
  const unfit = unfitValues(model, values)
  if (unfit) throw unfit

  for (const [field, column] of Object.entries(columnsOf(model.table))) {
    const isNull =
      field in values ? values[field] === null : row[field] === null && !column.hasDefault
    if (isNull && column.notNull && isUpToCaller(model, [field], values)) {
      throw isMissing(field, values)
    }
  }
}

/** A new row has no `before`, and a deleted one no `after`. */
interface Change {
  readonly table: PgTable
  readonly before?: AnyRow
  readonly after?: AnyRow
}

/** Throws if the changes, made together, would break a key. */
export function checkKeys(tables: Tables, model: Model, changes: readonly Change[]): void {
  const replaced = new Set(changes.map(({ before }) => before))

  /** How many rows of a table would then have this key. */
  function count(table: PgTable, fields: readonly string[], key: string): number {
    const kept = [...(tables.get(table) ?? [])].filter((row) => !replaced.has(row))
    const written = changes.flatMap((one) => (one.table === table && one.after ? [one.after] : []))
    return [...kept, ...written].filter((row) => keyOf(table, fields, row) === key).length
  }

  for (const { table, before, after } of changes) {
    for (const { fields, unique, parent } of constraintsOf(table)) {
      const key = keyOnlyIn(after, before, table, fields, unique?.nullsAreEqual)
      if (!key) continue

      if (unique && count(table, fields, key) > 1) throw isTaken(model, fields)
      if (parent && withoutOwner(model, fields).length > 0 && isKnown(tables, parent.table)) {
        if (count(parent.table, parent.fields, key) === 0) throw hasNoParent(model, fields)
      }
    }

    for (const children of tables.keys()) {
      for (const { fields, parent } of constraintsOf(children)) {
        const action = (after ? parent?.onUpdate : parent?.onDelete) ?? 'no action'
        if (parent?.table !== table || !['no action', 'restrict'].includes(action)) continue

        const key = keyOnlyIn(before, after, table, parent.fields)
        if (key && count(children, fields, key) > 0) throw isInUse(model)
      }
    }
  }
}

/** The key that a row has and its other version lacks. A key with a null in it binds nothing. */
function keyOnlyIn(
  row: AnyRow | undefined,
  other: AnyRow | undefined,
  table: PgTable,
  fields: readonly string[],
  nullsAreEqual = false,
): string | undefined {
  if (!row || (!nullsAreEqual && fields.some((field) => row[field] == null))) return undefined

  const key = keyOf(table, fields, row)
  return other && keyOf(table, fields, other) === key ? undefined : key
}

/** A table that belongs to no owner, such as one of countries, is filled by other means. */
function isKnown(tables: Tables, table: PgTable): boolean {
  return tables.has(table) || 'ownerId' in columnsOf(table)
}

function keyOf(table: PgTable, fields: readonly string[], row: AnyRow): string {
  const ranks = fields.map((field) =>
    row[field] == null ? null : String(rankOf(columnOf(table, field), row[field])),
  )
  return JSON.stringify(ranks)
}
