// Reads a page of the feed's entries with their records, each as one JSON array.
import { eq, gt, type SQL, sql } from 'drizzle-orm'
import type { FeedSource } from '../config/feature.ts'
import { textBytesOf, totalBytes } from '../repository/drizzle/answer-size.ts'
import { allOf, isAnyOf, jsonArrayOf, listOf } from '../repository/drizzle/expressions.ts'
import { rowReader } from '../repository/drizzle/packed-rows.ts'
import { columnOf, columnsOf } from '../repository/model.ts'
import type { AnyRow } from '../repository/store.ts'
import type { Change } from './change-repository.ts'
import { changes } from './change-table.ts'

/**
 * A page ends early once its records hold this much text, so that a phone can sync any library.
 * Even if JSON spends six bytes on each of them, the page is within the limit on an answer's size.
 */
const MAX_PAGE_TEXT_BYTES = 500_000

interface Entry {
  readonly number: number
  readonly change: Change
}

interface Scope {
  readonly ownerId: string
  readonly sources: readonly FeedSource[]
  readonly limit: number
}

/** How the statement reads one type of record. */
interface Reading {
  readonly join: SQL
  readonly textBytes: SQL
  /** A JSON array, or null if the entry is of another type or its record is gone. */
  readonly values: SQL
  toRecord(values: readonly unknown[]): AnyRow
}

export type PackedEntry = [
  type: string,
  id: string,
  number: number,
  isNew: boolean,
  values: unknown[] | null,
]

interface Entries {
  /** Has one column, `entry`: a `PackedEntry`, or null if that no longer fits on the page. */
  readonly select: SQL
  unpack(entry: PackedEntry): Entry
}

export function entriesAfter(after: number, { ownerId, sources, limit }: Scope): Entries {
  const byType = new Map(sources.map((source) => [source.type, readingOf(source, ownerId)]))
  const readings = [...byType.values()]

  const isNext = allOf([
    eq(changes.ownerId, ownerId),
    gt(changes.number, after),
    isAnyOf(changes.type, [...byType.keys()]),
  ])
  const next = sql`select ${changes.type}, ${changes.recordId} as id, ${changes.number}, ${changes.isNew}
    from ${changes} where ${isNext} order by ${changes.number} limit ${limit}`

  const joins = sql.join(readings.map(({ join }) => join))
  const textBytes = sql.join(
    readings.map(({ textBytes }) => textBytes),
    sql` + `,
  )
  const values = sql`coalesce(${listOf(readings.map(({ values }) => values))})`

  return {
    select: sql`select case when coalesce(sum(${textBytes}) over earlier, 0) < ${MAX_PAGE_TEXT_BYTES}
        then json_build_array(next.type, next.id, next.number, next.is_new, ${values}) end as entry
      from (${next}) next ${joins}
      window earlier as (order by next.number rows between unbounded preceding and 1 preceding)`,

    unpack([type, id, number, isNew, values]) {
      const record = values && byType.get(type)?.toRecord(values)
      return { number, change: { type, id, record: record ?? null, isNew } }
    },
  }
}

function readingOf(source: FeedSource, ownerId: string): Reading {
  const { type, model, extraFields = {} } = source
  const { table } = model
  const names = source.columns ?? Object.keys(columnsOf(table))
  const columns = names.map((name) => [name, columnOf(table, name)] as const)

  const isRecord = allOf([
    sql`next.type = ${type}`,
    sql`${table.id} = next.id`,
    eq(columnOf(table, model.owner), ownerId),
  ])
  const extraNames = Object.keys(extraFields)
  const extras = extraNames.map((name) => sql`${table}.${sql.identifier(name)}`)
  const selected = Object.entries(extraFields).map(
    ([name, field]) => sql`, to_json(${field}) as ${sql.identifier(name)}`,
  )

  // `offset 0` makes Postgres look each record up by its id, rather than scan the library for each page.
  const record = sql`select * ${sql.join(selected)} from ${table} where ${isRecord} offset 0`
  const values = jsonArrayOf([...columns.map(([, column]) => column), ...extras])

  return {
    join: sql` left join lateral (${record}) ${table} on true`,
    textBytes: sql`${textBytesOf(table)} + ${totalBytes(extras)}`,
    values: sql`case when ${table.id} is not null then ${values} end`,
    toRecord: rowReader([...columns, ...extraNames.map((name) => [name] as const)]),
  }
}
