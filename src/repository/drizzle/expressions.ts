import { is, type SQL, sql } from 'drizzle-orm'
import { PgArray, type PgColumn } from 'drizzle-orm/pg-core'
import { isOwnTimeType, kindOf } from '../columns.ts'
import { typeOf } from '../types/column-types.ts'
import { toText } from '../types/values.ts'
import { sortedForm, sortForm } from './folded-text.ts'

/** A parameter to compare with the column. */
export function operand(column: PgColumn, value: unknown): SQL {
  if (value === null || kindOf(column) === 'json') return sql`${sql.param(value, column)}`
  return textOperand(column, toText(column, value))
}

/** The same, from the database's text of the value. Postgres reads it as the column's own type. */
export function textOperand(column: PgColumn, text: string): SQL {
  const value = sql.param(text)
  if (!typeOf(column).isWhole) return sql`${value}`

  // As an integer, 1.5 or 1e12 would be refused. A `bigint` still uses the column's index.
  return /^-?\d{1,18}$/.test(text) ? sql`${value}::bigint` : sql`${value}::numeric`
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
  if (values.length <= MAX_ARGUMENTS)
    return sql`json_build_array(${listOf(values.map(exactInJson))})`

  const [first, rest] = [values.slice(0, MAX_ARGUMENTS), values.slice(MAX_ARGUMENTS)]
  return sql`(${jsonArrayOf(first)}::jsonb || ${jsonArrayOf(rest)}::jsonb)::json`
}

/** JSON would round a long number and reword a time, so those travel as the driver would get them. */
function exactInJson(value: SQL | PgColumn): SQL | PgColumn {
  if (!('columnType' in value) || isOwnTimeType(value)) return value
  if (!/^(bigint|bigserial|int8|numeric|decimal|timestamp)/.test(value.getSQLType())) return value
  return is(value, PgArray) ? sql`${value}::text[]` : sql`${value}::text`
}

/** A column without its table, as the column list of an insert needs it. */
export function nameOf(column: PgColumn): SQL {
  return sql`${sql.identifier(column.name)}`
}

/** `in` for a long list of ids or hashes, which travels as one parameter. */
export function isAnyOf(column: PgColumn, values: readonly string[]): SQL {
  return sql`${column} = any(${sql.param(values)})`
}
