import { and, eq, gt, sql } from 'drizzle-orm'
import { albumPhotos, albums } from '../albums/album-table.ts'
import { photos } from '../photos/photo-table.ts'
import { run } from '../repository/drizzle/database.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { users } from '../users/user-table.ts'
import type { Change, ChangePage, ChangeRepository } from './change-repository.ts'
import { changes } from './change-table.ts'
import { assertWithin, BEGINNING, formatCursor, parseCursor } from './feed-cursor.ts'

const albumIds = sql<string[]>`(
  select coalesce(json_agg(${albumPhotos.albumId} order by ${albumPhotos.albumId}), '[]')
  from ${albumPhotos} where ${albumPhotos.photoId} = ${photos.id})`

export class DrizzleChangeRepository implements ChangeRepository {
  readonly #store: DrizzleStore

  constructor(store: DrizzleStore) {
    this.#store = store
  }

  async paginate({ since, limit }: { since?: string; limit: number }): Promise<ChangePage> {
    const { db, ownerId } = this.#store
    const start = since === undefined ? BEGINNING : parseCursor(since)

    const entries = db
      .select({ type: changes.type, id: changes.recordId, number: changes.number })
      .from(changes)
      .where(and(eq(changes.ownerId, ownerId), gt(changes.number, start.number)))
      .orderBy(changes.number)
      .limit(limit + 1)
      .as('entries')

    // One statement, so that the feed's identity, its entries and their records are of one moment.
    const rows = await run(
      db
        .select({
          end: { feedId: users.feedId, number: users.lastChange },
          type: entries.type,
          id: entries.id,
          number: entries.number,
          photo: photos,
          album: albums,
          albumIds,
        })
        .from(users)
        .leftJoin(entries, sql`true`)
        .leftJoin(photos, and(eq(photos.id, entries.id), eq(photos.ownerId, ownerId)))
        .leftJoin(albums, and(eq(albums.id, entries.id), eq(albums.ownerId, ownerId)))
        .where(eq(users.id, ownerId))
        .orderBy(entries.number),
    )

    const end = rows[0]?.end ?? BEGINNING
    assertWithin(start, end)

    const page = rows.slice(0, limit)
    return {
      changes: page.flatMap(({ type, id, photo, album, albumIds }): Change[] => {
        if (id === null) return []
        if (type === 'album') return [{ type, id, record: album }]
        return [{ type: 'photo', id, record: photo && { ...photo, albumIds } }]
      }),
      cursor: formatCursor({ feedId: end.feedId, number: page.at(-1)?.number ?? start.number }),
      hasMore: rows.length > limit,
    }
  }
}
