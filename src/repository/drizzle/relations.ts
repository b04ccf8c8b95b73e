import { eq, isNull, ne, type SQL, sql } from 'drizzle-orm'
import { alias, type PgColumn, type PgTable } from 'drizzle-orm/pg-core'
import { columnOf, columnsOf, deletesSoftly, type Model } from '../model.ts'
import type { Relation } from '../relation.ts'
import { textBytesOf } from './answer-size.ts'
import { allOf, jsonArrayOf } from './expressions.ts'
import { rowReader } from './packed-rows.ts'

// Drizzle drops the table name from columns that stand directly in a selected expression, which
// would turn a correlated subquery into a wrong one. Here they all stand one level down.

/**
 * The related rows of each selected row, newest first, read in the same statement. For `belongsTo`
 * it is one row, or null.
 */
export function relatedRows(model: Model, relation: Relation, ownerId: string): SQL {
  const { table, rows } = related(relation, ownerId, model.table.id)
  const columns = Object.entries(columnsOf(table))
  const tuples = sql`json_agg(${jsonArrayOf(columns.map(([, column]) => column))}
    order by ${columnOf(table, 'createdAt')} desc, ${columnOf(table, 'id')} desc)`
  const toRow = rowReader(columns)

  return sql`(select coalesce(${tuples}, '[]') ${rows})`.mapWith((found: unknown[][]) =>
    relation.kind === 'belongsTo' ? (found.map(toRow)[0] ?? null) : found.map(toRow),
  )
}

export function relatedCount(model: Model, relation: Relation, ownerId: string): SQL<number> {
  return sql`(select count(*) ${related(relation, ownerId, model.table.id).rows})`.mapWith(Number)
}

/** About what a row adds to an answer besides its text: its id, its times and its fields' names. */
const BYTES_A_ROW = 200

/** About how large `relatedRows` would be for an array of ids. It stops counting past `maxBytes`. */
export function relatedBytes(relation: Relation, ownerId: string, ids: SQL, maxBytes: number): SQL {
  const { table, rows } = related(relation, ownerId, sql`any(${ids})`)
  const sizes = sql`select ${BYTES_A_ROW} + ${textBytesOf(table)} as size
    ${rows} limit ${Math.ceil(maxBytes / BYTES_A_ROW)}`

  return sql`(select coalesce(sum(size), 0) from (${sizes}) as sizes)`
}

/** The owner's rows of a table that are not in the trash. */
export function reachable(table: PgTable, ownerId: string): SQL {
  const live = deletesSoftly(table) ? [isNull(columnOf(table, 'deletedAt'))] : []
  return allOf([eq(columnOf(table, 'ownerId'), ownerId), ...live])
}

/**
 * `from … where …` for the related rows, and the table under its name in there. Both tables get a
 * name of their own, since either can be the one that is being listed.
 */
function related(
  relation: Relation,
  ownerId: string,
  id: PgColumn | SQL,
  depth = 0,
): { table: PgTable; rows: SQL } {
  const { from, to, except, orNewestOf, preferring } = relation
  const table = renamed(relation.table, `related_${depth}`)
  const pivot = renamed(relation.pivot, `pivot_${depth}`)

  let relatedId = sql`${columnOf(pivot, to)}`
  if (orNewestOf) {
    const own = related({ ...relation, orNewestOf: undefined }, ownerId, columnOf(pivot, from), 1)
    const others = related(orNewestOf, ownerId, columnOf(pivot, from), 2)

    // Ids rise with time, and the pivot's key has them in order.
    const newest = (condition: SQL): SQL => sql`(select ${columnOf(others.table, 'id')}
      ${others.rows} and ${condition} order by 1 desc limit 1)`
    const preferred = preferring ? newest(preferring(others.table)) : sql`null`

    relatedId = sql`coalesce(
      (select ${columnOf(own.table, 'id')} ${own.rows}), ${preferred}, ${newest(sql`true`)})`
  }

  const conditions = [
    sql`${columnOf(pivot, from)} = ${id}`,
    reachable(table, ownerId),
    ...(except ? [ne(columnOf(table, except[0]), except[1])] : []),
  ]
  const rows = sql`from ${relation.pivot} ${pivot}
    join ${relation.table} ${table} on ${columnOf(table, 'id')} = ${relatedId}
    where ${allOf(conditions)}`
  return { table, rows }
}

const aliases = new WeakMap<PgTable, Map<string, PgTable>>()

/** Each alias is made once, so that what is remembered about a table is found again. */
export function renamed(table: PgTable, name: string): PgTable {
  const known = aliases.get(table) ?? new Map<string, PgTable>()
  const aliased = known.get(name) ?? alias(table, name)

  aliases.set(table, known.set(name, aliased))
  return aliased
}
