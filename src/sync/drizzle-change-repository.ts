import { eq, type SQL, sql } from 'drizzle-orm'
import type { FeedSource } from '../config/feature.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { users } from '../schema/user-table.ts'
import type { ChangePage, ChangeRepository, FeedQuery } from './change-repository.ts'
import { feedParts } from './change-table.ts'
import { assertWithin, BEGINNING, formatCursor, parseCursor } from './feed-cursor.ts'
import { entriesAfter, type PackedEntry } from './feed-entries.ts'

type Feed = [part: string, end: number, endOfAskedPart: number | null]

/** One row tells where the user's feed ends, and each of the others is an entry. */
type FeedRow = { feed: Feed | null; entry: PackedEntry | null }

/** Of a user who has never written. */
const NO_FEED: Feed = [BEGINNING.part, BEGINNING.end, null]

export class DrizzleChangeRepository implements ChangeRepository {
  readonly #store: DrizzleStore
  readonly #sources: readonly FeedSource[]

  constructor(store: DrizzleStore, sources: readonly FeedSource[]) {
    this.#store = store
    this.#sources = sources
  }

  async paginate({ since, limit, types }: FeedQuery): Promise<ChangePage> {
    const { db, ownerId } = this.#store
    const sources = this.#sources.filter(({ type }) => types?.includes(type) ?? true)
    const start = since === undefined ? BEGINNING : parseCursor(since)

    // The one entry more tells whether a next page exists.
    const entries = entriesAfter(start.number, { ownerId, sources, limit: limit + 1 })

    // One statement, so that the feed's end, its entries and their records agree with each other.
    const { rows } = await run(
      db.execute<FeedRow>(sql`select ${feedSeenFrom(start.part)} as feed, null as entry
        from ${users} where ${eq(users.id, ownerId)}
        union all select null, entry from (${entries.select}) entries`),
    )
    const [part, end, endOfAskedPart] = rows.find(({ feed }) => feed !== null)?.feed ?? NO_FEED
    assertWithin(start, endOfAskedPart)

    const fitting = rows.flatMap(({ entry }) => (entry ? entries.unpack(entry) : []))
    const page = fitting.sort((a, b) => a.number - b.number).slice(0, limit)
    const hasMore = rows.length - 1 > page.length

    // The last page moves past the changes of other types, so that they are not read again.
    const number = hasMore ? (page.at(-1)?.number ?? start.number) : end
    return {
      changes: page.map(({ change }) => change),
      cursor: formatCursor({ part, number, end }),
      hasMore,
    }
  }
}

/** Any user's feed, for the operator and for webhooks. */
export function feedOf(
  userId: string,
  db: Database,
  sources: readonly FeedSource[],
): ChangeRepository {
  return new DrizzleChangeRepository(new DrizzleStore(db, users, userId), sources)
}

/** A `Feed`. Version 1's cursors name the whole feed, not a part of it. */
function feedSeenFrom(part: string): SQL {
  const ended = sql`select ${feedParts.lastChange} from ${feedParts}
    where ${feedParts.id} = ${part} and ${feedParts.ownerId} = ${users.id}`

  return sql`json_build_array(coalesce(${users.feedPart}, ${users.feedId}), ${users.lastChange},
    case when ${part}::uuid in (${users.feedId}, ${users.feedPart})
      then ${users.lastChange} else (${ended}) end)`
}
