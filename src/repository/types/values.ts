// A value has two forms: the one in a row, which the column's mode decides, and the database's text.
import { is } from 'drizzle-orm'
import { PgArray, type PgColumn } from 'drizzle-orm/pg-core'
import { typeOf, withoutPadding } from './column-types.ts'
import type { Rank } from './ranks.ts'

/** The text that Postgres is given for a value. */
export function toText(column: PgColumn, value: unknown): string {
  if (value instanceof Date && Number.isNaN(value.getTime())) return String(value)

  const sent = column.mapToDriverValue(value)
  if (sent instanceof Date) return sent.toISOString()
  if (typeof sent === 'object') return JSON.stringify(sent)
  return column.columnType === 'PgChar' ? withoutPadding(String(sent)) : String(sent)
}

/** The value that a text stands for, or undefined if the column has none such. */
export function fromText(column: PgColumn, text: string): unknown {
  const { kind, rank } = typeOf(column)
  try {
    if (rank(text) === undefined) return undefined
    if (kind === 'number') return column.mapFromDriverValue(Number(text))
    if (kind === 'boolean') return column.mapFromDriverValue(text === 'true')
    if (column.dataType === 'date' && text.endsWith('Z')) return new Date(text)
    return column.mapFromDriverValue(text)
  } catch {
    // Such as 1.5 for a column that is read as a `BigInt`.
    return undefined
  }
}

/** Undefined if the column cannot be compared with this value. */
export function rankOf(column: PgColumn, value: unknown): Rank | undefined {
  if (!is(column, PgArray)) return typeOf(column).rank(toText(column, value))

  const ranks = (value as unknown[]).map((item) =>
    item === null ? null : rankOf(column.baseColumn, item)?.toString(),
  )
  return ranks.includes(undefined) ? undefined : JSON.stringify(ranks)
}

/** Why the column cannot store this value, if that can be told without Postgres. */
export function faultIn(column: PgColumn, value: unknown): string | undefined {
  if (value === null) return undefined
  if (is(column, PgArray)) {
    const fault = (value as unknown[]).map((item) => faultIn(column.baseColumn, item)).find(Boolean)
    return fault && `has an item that ${fault}`
  }

  const { expected, rank, limit } = typeOf(column)
  const text = toText(column, value)
  if (rank(text) === undefined) return `must be ${expected}`
  return !limit || limit.allows(text) ? undefined : `must be ${limit.expected}`
}

/** Whether Postgres may refuse a value that `rankOf` and `faultIn` accept, such as a huge interval. */
export function hasOtherLimits(column: PgColumn): boolean {
  if (is(column, PgArray)) return true
  return !['text', 'enum', 'uuid', 'boolean'].includes(typeOf(column).kind)
}
