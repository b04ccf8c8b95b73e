import { is, SQL } from 'drizzle-orm'
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core'
import { kindOf, updateStepMs } from '../columns.ts'
import { columnOf, type Model } from '../model.ts'
import { type AnyRow, NOW } from '../store.ts'
import { isPlainObject } from '../text.ts'
import { withMergedMaps } from '../text-map.ts'
import { fromText, toText } from '../types/values.ts'

/** Of the defaults that Postgres computes, it knows the time, a random UUID and the next number. */
export function defaultOf(column: PgColumn, now: Date, nextNumber: number): unknown {
  if (column.defaultFn) return column.defaultFn()
  if (column.generatedIdentity || column.getSQLType().endsWith('serial')) {
    return fromText(column, String(nextNumber))
  }
  if (!is(column.default, SQL)) return column.default ?? column.onUpdateFn?.() ?? null
  return kindOf(column) === 'uuid' ? crypto.randomUUID() : timeIn(column, now)
}

/** What an update with these values writes to a row. It raises `updatedAt`. */
export function valuesFor(model: Model, row: AnyRow, values: AnyRow, now: Date): AnyRow {
  const { table } = model
  const entries = Object.entries(withMergedMaps(model, values, row)).map(([name, value]) => [
    name,
    value === NOW ? timeIn(columnOf(table, name), now) : value,
  ])
  return { ...Object.fromEntries(entries), updatedAt: nextUpdatedAt(table, row, now) }
}

function nextUpdatedAt(table: PgTable, row: AnyRow, now: Date): unknown {
  const column = columnOf(table, 'updatedAt')
  const stepMs = updateStepMs(column)
  if (stepMs === undefined || row.updatedAt === null) return timeIn(column, now)

  const zone = kindOf(column) === 'wallClock' ? 'Z' : ''
  const next = Date.parse(toText(column, row.updatedAt) + zone) + stepMs
  return timeIn(column, next > now.getTime() ? new Date(next) : now)
}

/** A moment as the column's mode shows it, or null if it holds no times. */
function timeIn(column: PgColumn, now: Date): unknown {
  const text = now.toISOString()
  if (column.getSQLType() === 'date') return fromText(column, text.slice(0, 10))
  if (kindOf(column) === 'wallClock') return fromText(column, text.slice(0, -1))
  return kindOf(column) === 'instant' ? fromText(column, text) : null
}

/** Unlike `structuredClone`, it leaves a `customType`'s instances their class. */
export function copyOf<Value>(value: Value): Value {
  if (value instanceof Date) return new Date(value) as Value
  if (Array.isArray(value)) return value.map(copyOf) as Value
  if (!isPlainObject(value)) return value

  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, copyOf(item)]),
  ) as Value
}
