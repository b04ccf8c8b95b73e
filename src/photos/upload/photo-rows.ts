import { and, eq, getTableColumns, isNotNull, type SQL, sql } from 'drizzle-orm'
import { run } from '../../repository/drizzle/database.ts'
import type { DrizzleStore, Statement } from '../../repository/drizzle/drizzle-store.ts'
import { allOf, listOf, nameOf } from '../../repository/drizzle/expressions.ts'
import { photos } from '../../schema/photo-table.ts'
import { users } from '../../schema/user-table.ts'
import type { Photo } from '../photo-model.ts'
import type { Tally } from '../photo-repository.ts'
import type { Quota } from './quota.ts'

export type NewPhoto = Omit<Photo, 'ownerId' | 'createdAt' | 'updatedAt' | 'deletedAt'>

const NO_USAGE: Tally = { photos: 0, bytes: 0 }
const usageColumns = { photos: users.photoCount, bytes: users.photoBytes }

/** The SQL of an upload. Each method is one round trip. */
export class PhotoRows {
  readonly #store: DrizzleStore

  constructor(store: DrizzleStore) {
    this.#store = store
  }

  /** A look that takes no lock: it spares a hopeless upload, and guarantees nothing. */
  async look(sha256: string | undefined): Promise<{ usage: Tally; hasContent: boolean }> {
    const { db, ownerId } = this.#store
    const [found] = await run(
      db
        .select({ usage: usageColumns, photoId: photos.id })
        .from(users)
        .leftJoin(photos, sha256 === undefined ? sql`false` : this.#withContent(sha256))
        .where(eq(users.id, ownerId)),
    )
    return { usage: found?.usage ?? NO_USAGE, hasContent: Boolean(found?.photoId) }
  }

  /**
   * Inserts the row if it is new and fits the quota, or else takes its twin out of the trash.
   * `photo` is the row that now holds this content, if any does.
   */
  async insert(row: NewPhoto, quota: Quota): Promise<{ photo?: Photo; usage: Tally }> {
    const { db, ownerId } = this.#store

    const [, , [found]] = await this.#store.write([
      db.execute(insertIfAllowed({ ...row, ownerId }, quota)),
      this.#untrash(row.sha256),
      db
        .select({ usage: usageColumns, photo: photos })
        .from(users)
        .leftJoin(photos, this.#withContent(row.sha256))
        .where(eq(users.id, ownerId)),
    ])
    return { photo: found?.photo ?? undefined, usage: found?.usage ?? NO_USAGE }
  }

  /** The photo with this content, taken out of the trash if it was there. */
  async revive(sha256: string): Promise<Photo | undefined> {
    const [, [photo]] = await this.#store.write([
      this.#untrash(sha256),
      this.#store.db.select().from(photos).where(this.#withContent(sha256)),
    ])
    return photo
  }

  #withContent(sha256: string): SQL {
    return allOf([eq(photos.ownerId, this.#store.ownerId), eq(photos.sha256, sha256)])
  }

  #untrash(sha256: string): Statement {
    return this.#store.db
      .update(photos)
      .set({ deletedAt: null, updatedAt: sql`now()` })
      .where(and(this.#withContent(sha256), isNotNull(photos.deletedAt)))
  }
}

/** Runs under the owner's lock, so the usage that it reads cannot change before it commits. */
function insertIfAllowed(row: NewPhoto & { ownerId: string }, quota: Quota): SQL {
  const columns = getTableColumns(photos)
  const names = Object.keys(row) as (keyof typeof row)[]

  const conditions = [
    eq(users.id, row.ownerId),
    // The sweep takes objects a week old that have no row. None may gain its row that late.
    sql`uuid_extract_timestamp(${row.id}) > clock_timestamp() - interval '1 hour'`,
    ...(quota.photos === null ? [] : [sql`${users.photoCount} < ${quota.photos}::bigint`]),
    ...(quota.bytes === null ? [] : [sql`${users.photoBytes} + ${row.size} <= ${quota.bytes}`]),
  ]

  return sql`insert into ${photos} (${listOf(names.map((name) => nameOf(columns[name])))})
    select ${listOf(names.map((name) => sql`${row[name]}`))} from ${users} where ${allOf(conditions)}
    on conflict (${nameOf(photos.ownerId)}, ${nameOf(photos.sha256)}) do nothing`
}
