import { customType, type PgColumn } from 'drizzle-orm/pg-core'
import { NIL } from 'uuid'
import { cleanJson } from './text.ts'
import { type ColumnKind, typeOf } from './types/column-types.ts'

/**
 * A column for a moment in time, read as a `Date`. It keeps only milliseconds, as `Date` does, so
 * what a row shows is exactly what is stored.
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

/** The least that raises a timestamp as a `Date` shows it. Undefined for any other type. */
export function updateStepMs(column: PgColumn): number | undefined {
  const [isTimestamp, digits = 3] =
    /^timestamp(?:tz)? ?(?:\(([0-3])\))?/.exec(column.getSQLType()) ?? []
  return isTimestamp ? 10 ** (3 - Number(digits)) : undefined
}

export function kindOf(column: PgColumn): ColumnKind {
  return typeOf(column).kind
}

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i

export function isUuid(text: string): boolean {
  return UUID.test(text)
}

/** The value as its column would hold it. A malformed id becomes one that no row has. */
export function storable(column: PgColumn, value: unknown): unknown {
  if (typeof value !== 'string' || kindOf(column) !== 'uuid') return cleanJson(value)
  return isUuid(value) ? value.toLowerCase() : NIL
}
