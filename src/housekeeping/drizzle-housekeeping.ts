import { sql } from 'drizzle-orm'
import type { ImageStore } from '../media/store/image-store.ts'
import { Deletions } from '../photos/deletions.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { photos } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'
import type { Housekeeping } from './housekeeping.ts'
import { Sweeper } from './sweeper.ts'

// Together these keep a run within 50 SQL round trips, the subrequests of a free Worker.
const TRASH_BATCH_SIZE = 1000
const TRASH_BATCHES = 4
const DELETION_BATCHES = 8
const SWEEP_PAGES = 10

const isOldTrash = sql`${photos.deletedAt} < now() - interval '30 days'`

/** Locks the owners first, as every writer does, and leaves a busy one for the next run. */
const deleteOldTrash = sql`
  with due as (
    select ${photos.id}, ${photos.ownerId} from ${photos} where ${isOldTrash}
    order by ${photos.deletedAt} limit ${TRASH_BATCH_SIZE}
  ), locked as (
    select ${users.id} from ${users} where ${users.id} in (select owner_id from due)
    for no key update skip locked
  )
  delete from ${photos}
  where ${isOldTrash} and ${photos.id} in (select due.id from due join locked on locked.id = due.owner_id)`

export class DrizzleHousekeeping implements Housekeeping {
  readonly #db: Database
  readonly #deletions: Deletions
  readonly #sweeper: Sweeper

  constructor(db: Database, images: ImageStore) {
    this.#db = db
    this.#deletions = new Deletions(db, images)
    this.#sweeper = new Sweeper(db, images)
  }

  async confirmInstallation(): Promise<void> {
    await this.#sweeper.confirmInstallation()
  }

  async emptyTrash(): Promise<number> {
    let deleted = 0

    for (let batch = 0; batch < TRASH_BATCHES; batch++) {
      const { rowCount } = await run(this.#db.execute(deleteOldTrash))
      deleted += rowCount
      if (rowCount < TRASH_BATCH_SIZE) break
    }
    return deleted
  }

  finishDeletions(): Promise<number> {
    return this.#deletions.finishDue(DELETION_BATCHES)
  }

  sweep(): Promise<number> {
    return this.#sweeper.sweep(SWEEP_PAGES)
  }
}
