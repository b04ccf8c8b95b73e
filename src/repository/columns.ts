import { customType, type PgColumn } from 'drizzle-orm/pg-core'
import { NIL } from 'uuid'
import { cleanText } from '../lib/strings.ts'
import { cleanJson } from './text.ts'

/**
 * A column for a moment in time, read as a `Date`. It keeps only milliseconds, as `Date` does: with
 * Postgres's microseconds, a cursor would skip rows.
 *
 * @example
 * const createdAt = instant('created_at').notNull().default(sql`now()`)
 */
export const instant = customType<{ data: Date; driverData: string }>({
  dataType: () => 'timestamp (3) with time zone',
  toDriver: (date) => date.toISOString(),
  fromDriver: toDate,
})

/** What a clock showed, in no time zone, as `2024-04-13T20:35:31`. */
export const wallClock = customType<{ data: string; driverData: string }>({
  dataType: () => 'timestamp',
  fromDriver: withT,
})

/** Outside strict ISO form, `Date` reads the year 0050 as 1950. Inside JSON, a time has that form. */
function toDate(text: string): Date {
  return new Date(text[10] === 'T' ? text : withT(text).replace(/([+-]\d\d)$/, '$1:00'))
}

function withT(text: string): string {
  return text[10] === 'T' ? text : text.replace(' ', 'T')
}

/** Whether it is an `instant` or a `wallClock`, which also read a time as JSON writes it. */
export function isOwnTimeType(column: PgColumn): boolean {
  const { mapFrom } = column as unknown as { mapFrom?: unknown }
  return mapFrom === toDate || mapFrom === withT
}

export type ColumnKind = 'text' | 'uuid' | 'number' | 'boolean' | 'instant' | 'wallClock' | 'json'

export function kindOf(column: PgColumn): ColumnKind {
  const type = column.getSQLType()

  if (type === 'uuid') return 'uuid'
  if (type.startsWith('timestamp')) return type.endsWith('time zone') ? 'instant' : 'wallClock'
  if (column.dataType === 'string') return 'text'
  if (column.dataType === 'number' || column.dataType === 'boolean') return column.dataType
  return 'json'
}

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i

export function isUuid(text: string): boolean {
  return UUID.test(text)
}

/** The value as its column would hold it. A malformed id becomes one that no row has. */
export function storable(column: PgColumn, value: unknown): unknown {
  const kind = kindOf(column)

  if (kind === 'json') return cleanJson(value)
  if (typeof value !== 'string') return value
  if (kind === 'uuid') return isUuid(value) ? value.toLowerCase() : NIL
  return cleanText(value)
}
