import { eq, isNull, type SQL, sql } from 'drizzle-orm'
import type { PgColumn } from 'drizzle-orm/pg-core'
import { columnOf, columnsOf, deletesSoftly, type Model, type Relation } from '../model.ts'
import type { AnyRow } from '../store.ts'
import { textBytesOf } from './answer-size.ts'
import { allOf, listOf } from './expressions.ts'

// Drizzle drops the table name from columns that stand directly in a selected expression, which
// would turn a correlated subquery into a wrong one. Here they all stand one level down.

/** The related rows of each selected row, newest first, read in the same statement. */
export function relatedRows(model: Model, relation: Relation, ownerId: string): SQL<AnyRow[]> {
  const { table } = relation
  const columns = Object.entries(columnsOf(table))
  const tuples = sql`json_agg(json_build_array(${listOf(columns.map(([, column]) => column))})
    order by ${table.createdAt} desc, ${table.id} desc)`

  function toRow(tuple: unknown[]): AnyRow {
    const entries = columns.map(([name, column], index) => {
      const value = tuple[index]
      return [name, value === null ? null : column.mapFromDriverValue(value)]
    })
    return Object.fromEntries(entries)
  }

  return sql`(select coalesce(${tuples}, '[]') ${related(relation, ownerId, model.table.id)})`.mapWith(
    (found: unknown[][]) => found.map(toRow),
  )
}

export function relatedCount(model: Model, relation: Relation, ownerId: string): SQL<number> {
  return sql`(select count(*) ${related(relation, ownerId, model.table.id)})`.mapWith(Number)
}

/** About what a row adds to an answer besides its text: its id, its times and its fields' names. */
const BYTES_A_ROW = 200

/** About how large `relatedRows` would be for an array of ids. It stops counting past `maxBytes`. */
export function relatedBytes(relation: Relation, ownerId: string, ids: SQL, maxBytes: number): SQL {
  const sizes = sql`select ${BYTES_A_ROW} + ${textBytesOf(relation.table)} as size
    ${related(relation, ownerId, sql`any(${ids})`)} limit ${Math.ceil(maxBytes / BYTES_A_ROW)}`

  return sql`(select coalesce(sum(size), 0) from (${sizes}) as sizes)`
}

/** The owner's rows of the related table that are not in the trash. */
export function reachable({ table }: Relation, ownerId: string): SQL {
  const live = deletesSoftly(table) ? [isNull(columnOf(table, 'deletedAt'))] : []
  return allOf([eq(columnOf(table, 'ownerId'), ownerId), ...live])
}

function related(relation: Relation, ownerId: string, id: PgColumn | SQL): SQL {
  const { table, pivot, from, to } = relation
  return sql`from ${pivot} join ${table} on ${table.id} = ${columnOf(pivot, to)}
    where ${columnOf(pivot, from)} = ${id} and ${reachable(relation, ownerId)}`
}
