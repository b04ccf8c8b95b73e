import { and, eq, type SQL, sql } from 'drizzle-orm'
import { albums } from '../albums/album-table.ts'
import { BusyError } from '../errors.ts'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { Deletions } from '../photos/deletions.ts'
import { BaseRepository } from '../repository/base-repository.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { hasMoreThan } from '../repository/drizzle/refusals.ts'
import { photos } from '../schema/photo-table.ts'
import { type Usage, users } from '../schema/user-table.ts'
import { userModel } from './user-model.ts'
import type { UserRepository } from './user-repository.ts'

/** Few enough that deleting them, with all that hangs on them, is well within a deadline. */
const ROWS_A_BATCH = 2000

/** For the rows, and again for the objects: a million photos, in 5,500 of 10,000 subrequests. */
const ERASE: LoopBounds = { batches: 500, ms: 5 * 60_000 }

export class DrizzleUserRepository implements UserRepository {
  readonly #store: DrizzleStore
  readonly #deletions: Deletions

  constructor(store: DrizzleStore, images: ImageStore) {
    this.#store = store
    this.#deletions = new Deletions(store.db, images)
  }

  async usage(): Promise<Usage> {
    const ownRow = new BaseRepository(userModel, this.#store)
    const [user] = await ownRow.all({ columns: ['photoCount', 'photoBytes'] })
    return { photos: user?.photoCount ?? 0, bytes: user?.photoBytes ?? 0 }
  }

  /** It returns only when no image can be fetched any more. */
  async erase(): Promise<void> {
    const rows = await inBatches(ERASE, () => this.#eraseRows())
    const objects = await this.#deletions.finishOwner(this.#store.ownerId, ERASE)

    if (!rows.isLast || !objects.isLast) throw new BusyError('The account is only partly erased.')
  }

  /**
   * Every table hangs on the user's row by a cascading key, so deleting that takes it all. For a
   * large library one statement would miss its deadline, so the photos and albums are thinned first.
   */
  async #eraseRows(): Promise<BatchResult> {
    const { db, ownerId } = this.#store
    const ownRows = (table: typeof photos | typeof albums): SQL =>
      sql`from ${table} where ${eq(table.ownerId, ownerId)}`
    const isLarge = sql`(${hasMoreThan(ROWS_A_BATCH, ownRows(photos))}
      or ${hasMoreThan(ROWS_A_BATCH, ownRows(albums))})`
    const someOf = (table: typeof photos | typeof albums): SQL =>
      sql`${table.id} = any(array(select ${table.id} ${ownRows(table)} limit ${ROWS_A_BATCH}))`

    const [{ rowCount }] = await this.#store.write([
      db.delete(users).where(and(eq(users.id, ownerId), sql`not ${isLarge}`)),
      db.delete(photos).where(someOf(photos)),
      db.delete(albums).where(someOf(albums)),
    ])
    return { count: rowCount, isLast: rowCount > 0 }
  }
}
