import { and, eq, gt, lt, type SQL, sql } from 'drizzle-orm'
import type { SelectedFields } from 'drizzle-orm/pg-core'
import type { FeedSource } from '../config/feature.ts'
import { textBytesOf, totalBytes } from '../repository/drizzle/answer-size.ts'
import { run } from '../repository/drizzle/database.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { isAnyOf, listOf } from '../repository/drizzle/expressions.ts'
import { type Packing, packingOf } from '../repository/drizzle/packed-rows.ts'
import { columnOf, columnsOf } from '../repository/model.ts'
import type { AnyRow } from '../repository/store.ts'
import { users } from '../schema/user-table.ts'
import type { Change, ChangePage, ChangeRepository, FeedQuery } from './change-repository.ts'
import { changes, feedParts } from './change-table.ts'
import {
  assertWithin,
  BEGINNING,
  type FeedPosition,
  formatCursor,
  parseCursor,
} from './feed-cursor.ts'

/**
 * A page ends early once its records hold this much text, so that a phone can sync any library.
 * Even if JSON spends six bytes on each of them, the page is within the limit on an answer's size.
 */
const MAX_PAGE_TEXT_BYTES = 500_000

/** One entry of the feed. Its record is under the entry's type, and the other types are null. */
interface FeedRow {
  readonly feed: {
    readonly part: string
    readonly end: number
    readonly endOfAskedPart: number | null
  }
  /** Null in the one row that an empty page has. */
  readonly entry: { readonly type: string; readonly id: string; readonly number: number } | null
  /** How many entries were looked at, whether or not they fit on the page. */
  readonly looked: number | null
  readonly [record: `record of ${string}`]: AnyRow | null
}

export class DrizzleChangeRepository implements ChangeRepository {
  readonly #store: DrizzleStore
  readonly #sources: readonly FeedSource[]

  constructor(store: DrizzleStore, sources: readonly FeedSource[]) {
    this.#store = store
    this.#sources = sources
  }

  async paginate({ since, limit, types }: FeedQuery): Promise<ChangePage> {
    const sources = this.#sources.filter(({ type }) => types?.includes(type) ?? true)
    const start = since === undefined ? BEGINNING : parseCursor(since)

    // The one row more tells whether a next page exists.
    const rows = await this.#readRows(sources, start, limit + 1)
    const { part, end, endOfAskedPart } = rows[0]?.feed ?? { ...BEGINNING, endOfAskedPart: null }
    assertWithin(start, endOfAskedPart)

    const page = rows.slice(0, limit)
    const packings = new Map(sources.map((source) => [source.type, packingFor(source)]))
    const hasMore = (rows[0]?.looked ?? 0) > page.length

    // The last page moves past the changes of other types, so that they are not read again.
    const lastNumber = hasMore ? (page.at(-1)?.entry?.number ?? start.number) : end
    return {
      changes: page.flatMap((row) => changeIn(row, packings) ?? []),
      cursor: formatCursor({ part, number: lastNumber, end }),
      hasMore,
    }
  }

  /** One statement, so that the feed's end, its entries and their records agree with each other. */
  #readRows(
    sources: readonly FeedSource[],
    after: FeedPosition,
    limit: number,
  ): Promise<FeedRow[]> {
    const { db, ownerId } = this.#store
    const isAsked = isAnyOf(
      changes.type,
      sources.map(({ type }) => type),
    )
    const next = db
      .select({ type: changes.type, id: changes.recordId, number: changes.number })
      .from(changes)
      .where(and(eq(changes.ownerId, ownerId), gt(changes.number, after.number), isAsked))
      .orderBy(changes.number)
      .limit(limit)
      .as('next')

    const sizes = sources.map((source) => textBytesOfRecord(source, sql`${next.id}`))
    const textBefore = sql<number>`coalesce(sum(coalesce(${listOf(sizes)})) over (
      order by ${next.number} rows between unbounded preceding and 1 preceding), 0)`
    const entries = db
      .select({
        type: next.type,
        id: next.id,
        number: next.number,
        textBefore: textBefore.as('text_before'),
        looked: sql`count(*) over ()`.mapWith(Number).as('looked'),
      })
      .from(next)
      .as('entries')

    const fields: SelectedFields = {
      feed: {
        part: sql`coalesce(${users.feedPart}, ${users.feedId})`,
        end: users.lastChange,
        endOfAskedPart: endOfPart(after.part),
      },
      entry: { type: entries.type, id: entries.id, number: entries.number },
      looked: entries.looked,
    }
    for (const source of sources) {
      // Drizzle goes by the first column to tell that a row is not there.
      const { type, model, extraFields } = source
      fields[`record of ${type}`] = {
        id: model.table.id,
        ...packingFor(source).fields,
        ...extraFields,
      }
    }

    const isRecordOfEntry = ({ model: { table, owner } }: FeedSource): SQL | undefined =>
      and(eq(table.id, entries.id), eq(columnOf(table, owner), ownerId))

    const fits = lt(entries.textBefore, MAX_PAGE_TEXT_BYTES)
    const query = db.select(fields).from(users).leftJoin(entries, fits)
    for (const source of sources) query.leftJoin(source.model.table, isRecordOfEntry(source))

    const rows = run(query.where(eq(users.id, ownerId)).orderBy(entries.number))
    return rows as Promise<unknown> as Promise<FeedRow[]>
  }
}

/** Version 1's cursors name the whole feed. */
function endOfPart(part: string): SQL<number | null> {
  const ended = sql`select ${feedParts.lastChange} from ${feedParts}
    where ${feedParts.id} = ${part} and ${feedParts.ownerId} = ${users.id}`

  return sql`case when ${part}::uuid in (${users.feedId}, ${users.feedPart})
    then ${users.lastChange} else (${ended}) end`.mapWith(Number)
}

/** Null if the source has no record with this id. */
function textBytesOfRecord({ model: { table }, extraFields = {} }: FeedSource, id: SQL): SQL {
  const bytes = sql`${textBytesOf(table)} + ${totalBytes(Object.values(extraFields))}`
  return sql`(select ${bytes} from ${table} where ${table.id} = ${id})`
}

function packingFor({ model: { table }, columns }: FeedSource): Packing {
  return packingOf(table, columns ?? Object.keys(columnsOf(table)))
}

/** Undefined if the row has no entry. */
function changeIn(row: FeedRow, packings: ReadonlyMap<string, Packing>): Change | undefined {
  if (row.entry === null) return undefined

  const { type, id } = row.entry
  const found = row[`record of ${type}`]
  return { type, id, record: (found && packings.get(type)?.unpack(found)) ?? null }
}
