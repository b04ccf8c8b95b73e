import { eq, isNull, type SQL, sql } from 'drizzle-orm'
import { columnOf, columnsOf, deletesSoftly, type Model, type Relation } from '../model.ts'
import type { AnyRow } from '../store.ts'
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

  return sql`(select coalesce(${tuples}, '[]') ${related(model, relation, ownerId)})`.mapWith(
    (found: unknown[][]) => found.map(toRow),
  )
}

export function relatedCount(model: Model, relation: Relation, ownerId: string): SQL<number> {
  return sql`(select count(*) ${related(model, relation, ownerId)})`.mapWith(Number)
}

/** The owner's rows of the related table that are not in the trash. */
export function reachable({ table }: Relation, ownerId: string): SQL {
  const live = deletesSoftly(table) ? [isNull(columnOf(table, 'deletedAt'))] : []
  return allOf([eq(columnOf(table, 'ownerId'), ownerId), ...live])
}

function related(model: Model, relation: Relation, ownerId: string): SQL {
  const { table, pivot, from, to } = relation
  return sql`from ${pivot} join ${table} on ${table.id} = ${columnOf(pivot, to)}
    where ${columnOf(pivot, from)} = ${model.table.id} and ${reachable(relation, ownerId)}`
}
