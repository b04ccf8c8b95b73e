import { and, eq, inArray, not, type SQL, sql } from 'drizzle-orm'
import type { PgColumn } from 'drizzle-orm/pg-core'
import { DomainError } from '../errors.ts'
import { Deletions } from '../photos/deletions.ts'
import { heldContent } from '../photos/held-content-table.ts'
import type { Photo } from '../photos/photo-model.ts'
import { isUuid } from '../repository/columns.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { DrizzleStore, type Statement } from '../repository/drizzle/drizzle-store.ts'
import { refuseIf } from '../repository/drizzle/refusals.ts'
import type { ReadStatement } from '../repository/drizzle/select.ts'
import { columnsOf } from '../repository/model.ts'
import type { Page } from '../repository/repository.ts'
import type { Stores } from '../restore/guard.ts'
import { photos } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'
import { editedSinceReview, type Moderation, type Reviewed } from './moderation.ts'

const contentKey = sql<string>`held_content_key(${photos.ownerId}, ${photos.sha256})`

export class DrizzleModeration implements Moderation {
  readonly #db: Database
  readonly #deletions: Deletions

  constructor({ db, images }: Stores) {
    this.#db = db
    this.#deletions = new Deletions(db, images)
  }

  async paginateHeld({ limit, cursor }: { limit: number; cursor?: string }): Promise<Page<Photo>> {
    // The one row more tells whether a next page exists.
    const found = await run(
      this.#db
        .select(columnsOf(photos))
        .from(photos)
        .where(and(sql`${photos.held}`, cursor === undefined ? undefined : beyond(cursor)))
        .orderBy(photos.createdAt, photos.id)
        .limit(limit + 1),
    )
    const rows = found.slice(0, limit)
    const last = found.length > limit ? rows.at(-1) : undefined

    return { rows, perPage: limit, nextCursor: last ? cursorAfter(last) : null }
  }

  async find(id: string): Promise<Photo> {
    return onlyOne(isUuid(id) ? await run(this.#select(id)) : [])
  }

  async setHeld(photo: Photo, held: boolean, reviewed: Reviewed): Promise<Photo> {
    const { id } = photo
    const changes = held ? this.#hold(id) : this.#release(id)

    const [, , , found] = await this.#storeOf(photo).write([
      this.#require(id, reviewed),
      ...changes,
      this.#select(id),
    ])
    return onlyOne(found)
  }

  async delete(photo: Photo, reviewed: Reviewed): Promise<void> {
    const { id } = photo
    const store = this.#storeOf(photo)

    // Its motion may pass to an edited copy of the still, and so must be held first.
    await store.write([this.#require(id, reviewed), ...this.#hold(id)])
    await this.#deletions.deleteNow(store, eq(photos.id, id))
  }

  /** The motion is held too, since its owner can make it a video of its own again. */
  #hold(id: string): [Statement, Statement] {
    const db = this.#db
    const halves = sql`${photos.id} = any(array(
      select unnest(array[id, motion_id]) from ${photos} where id = ${id}))`

    return [
      db
        .insert(heldContent)
        .select(sql`select ${contentKey} from ${photos} where ${halves}`)
        .onConflictDoNothing(),
      db
        .update(photos)
        .set({ held: true })
        .where(and(halves, not(photos.held))),
    ]
  }

  /** The motion stays held: an owner can pair any video with a harmless still. */
  #release(id: string): [Statement, Statement] {
    const db = this.#db
    const isIt = eq(photos.id, id)
    const itsKey = db.select({ key: contentKey }).from(photos).where(isIt)

    return [
      db.delete(heldContent).where(inArray(heldContent.key, itsKey)),
      db.update(photos).set({ held: false }).where(and(isIt, photos.held)),
    ]
  }

  #require(id: string, { updatedAt, previewAt }: Reviewed): Statement {
    const differs = (column: PgColumn, seen: Date | null | undefined): SQL =>
      seen === undefined
        ? sql`false`
        : sql`${column} is distinct from ${seen?.toISOString() ?? null}`
    const message = 'Its owner has supplied another rendition since. Review the photo again.'

    return this.#db.execute(sql`select
        ${refuseIf(differs(photos.updatedAt, updatedAt), editedSinceReview())},
        ${refuseIf(differs(photos.previewAt, previewAt), { code: 'conflict', message })}
      from ${photos} where id = ${id}`)
  }

  /** Every write takes its owner's lock, which keeps their feed in order. */
  #storeOf({ ownerId }: Photo): DrizzleStore {
    return new DrizzleStore(this.#db, users, ownerId)
  }

  #select(id: string): ReadStatement<Photo[]> {
    return this.#db.select(columnsOf(photos)).from(photos).where(eq(photos.id, id))
  }
}

function onlyOne([photo]: readonly Photo[]): Photo {
  if (!photo) throw new DomainError('not_found', 'No user has a photo with this id.')
  return photo
}

function cursorAfter({ createdAt, id }: Photo): string {
  return JSON.stringify([createdAt, id])
}

/** The cursor was signed, so it is one that `cursorAfter` made. */
function beyond(cursor: string): SQL {
  const [createdAt, id] = JSON.parse(cursor)
  return sql`(${photos.createdAt}, ${photos.id}) > (${createdAt}, ${id})`
}
