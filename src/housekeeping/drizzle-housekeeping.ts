import { sql } from 'drizzle-orm'
import type { FeedSource } from '../config/feature.ts'
import { inBatches, type LoopBounds } from '../lib/batches.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { Deletions } from '../photos/deletions.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import type { RestoreGuard, Stores } from '../restores/guard.ts'
import { Sweep } from '../restores/sweep.ts'
import { installation } from '../schema/installation-table.ts'
import { photos } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'
import { removeExpiredUploads } from './expired-uploads.ts'
import type { Housekeeping } from './housekeeping.ts'
import { rereadSome } from './reread.ts'
import { forgetTombstones } from './tombstones.ts'

/**
 * Each chore's share of a run. The six together stay within a paid Worker's 10,000 subrequests, and
 * within the 15 minutes that it has when its cron trigger is an hour apart or more.
 */
const CHORE: LoopBounds = { batches: 250, ms: 2 * 60_000 }

/** What the other chores leave of the subrequests. Most photos take one read. */
const MAX_REREAD_CALLS = 3000

const TRASH_BATCH_SIZE = 1000

/** A restore can put a photo back in the trash, so a recovery gives the whole trash 30 days afresh. */
export const isOldTrash = sql`${photos.deletedAt} < now() - interval '30 days' and not exists (
  select from ${installation} where ${installation.recoveredAt} >= now() - interval '30 days')`

/** Dates each deletion by when its photo went to the trash. See drizzle/0010_restores.sql. */
const asExpired = sql`select set_config('fstop.deleting', 'expired', true)`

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
  readonly #images: ImageStore
  readonly #deletions: Deletions
  readonly #guard: RestoreGuard
  readonly #sweep: Sweep
  readonly #feedSources: readonly FeedSource[]

  constructor({ db, images, guard }: Stores, feedSources: readonly FeedSource[]) {
    this.#feedSources = feedSources
    this.#db = db
    this.#images = images
    this.#deletions = new Deletions(db, images)
    this.#guard = guard
    this.#sweep = new Sweep({ db, images, guard })
  }

  async start(): Promise<void> {
    await this.#guard.recordRun()
  }

  async end(failure?: string): Promise<void> {
    const now = sql`now()`
    const outcome = failure ? { jobFailedAt: now, jobFailure: failure } : { jobSucceededAt: now }
    await run(this.#db.update(installation).set(outcome))
  }

  async emptyTrash(): Promise<number> {
    const db = this.#db
    const { count } = await inBatches(CHORE, async () => {
      const [, { rowCount }] = await run(
        db.batch([db.execute(asExpired), db.execute(deleteOldTrash)]),
      )

      // A short batch may only mean that one of its owners was busy.
      return { count: rowCount, isLast: rowCount === 0 }
    })
    return count
  }

  async finishDeletions(): Promise<number> {
    return (await this.#deletions.finishDue(CHORE)).count
  }

  sweep(): Promise<number> {
    return this.#sweep.run(CHORE)
  }

  async forgetTombstones(): Promise<number> {
    return (await inBatches(CHORE, () => forgetTombstones(this.#db, this.#feedSources))).count
  }

  async expireUploads(): Promise<number> {
    return (await inBatches(CHORE, () => removeExpiredUploads(this.#db, this.#images))).count
  }

  async reread(): Promise<number> {
    let callsLeft = MAX_REREAD_CALLS

    const { count } = await inBatches(CHORE, async () => {
      const { count, calls, isLast } = await rereadSome(this.#db, this.#images)
      callsLeft -= calls
      return { count, isLast: isLast || callsLeft <= 0 }
    })
    return count
  }
}
