import { type SQL, sql } from 'drizzle-orm'
import type { PgColumn } from 'drizzle-orm/pg-core'
import { kindOf } from '../columns.ts'
import { sortedForm, sortForm } from './folded-text.ts'

/** A parameter to compare with the column. */
export function operand(column: PgColumn, value: unknown): SQL {
  if (kindOf(column) !== 'number') return sql`${sql.param(value, column)}`

  // Untyped, 1.5 or 1e12 would be refused as input for an integer column.
  return Number.isSafeInteger(value) ? sql`${value}::bigint` : sql`${value}::float8`
}

/** What a column, or an operand of it, sorts by. Text sorts alike whatever the server's locale. */
export function sortKey(column: PgColumn, value?: SQL): SQL {
  if (kindOf(column) !== 'text') return value ?? sql`${column}`
  return sql`${value ? sortForm(value) : sortedForm(column)} collate "C"`
}

export function allOf(parts: readonly SQL[]): SQL {
  return parts.length === 0 ? sql`true` : sql`(${sql.join([...parts], sql` and `)})`
}

export function anyOf(parts: readonly SQL[]): SQL {
  return parts.length === 0 ? sql`false` : sql`(${sql.join([...parts], sql` or `)})`
}

export function listOf(parts: readonly (SQL | PgColumn)[]): SQL {
  return sql.join([...parts], sql`, `)
}

/** A function in Postgres takes no more. */
const MAX_ARGUMENTS = 100

export function jsonArrayOf(values: readonly (SQL | PgColumn)[]): SQL {
  if (values.length <= MAX_ARGUMENTS) return sql`json_build_array(${listOf(values)})`

  const [first, rest] = [values.slice(0, MAX_ARGUMENTS), values.slice(MAX_ARGUMENTS)]
  return sql`(${jsonArrayOf(first)}::jsonb || ${jsonArrayOf(rest)}::jsonb)::json`
}

/** A column without its table, as the column list of an insert needs it. */
export function nameOf(column: PgColumn): SQL {
  return sql`${sql.identifier(column.name)}`
}

/** `in` for a long list of ids or hashes, which travels as one parameter. */
export function isAnyOf(column: PgColumn, values: readonly string[]): SQL {
  return sql`${column} = any(${sql.param(values)})`
}
