import { sql } from 'drizzle-orm'
import type { BatchResult } from '../lib/batches.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { installation } from '../schema/installation-table.ts'
import { photos } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'

const BATCH_SIZE = 1000

/** A restore can put a photo back in the trash, so a recovery gives the whole trash 30 days afresh. */
export const isOldTrash = sql`${photos.deletedAt} < now() - interval '30 days' and not exists (
  select from ${installation} where ${installation.recoveredAt} >= now() - interval '30 days')`

/** Dates each deletion by when its photo went to the trash. See drizzle/0010_restores.sql. */
const asExpired = sql`select set_config('fstop.deleting', 'expired', true)`

/**
 * Locks the owners first, as every writer does, and leaves a busy one for the next run. A motion goes
 * with its still, unless another still takes it over.
 */
const deleteSome = sql`
  with due as (
    select ${photos.id}, ${photos.ownerId} from ${photos}
    where ${isOldTrash} and ${photos.kind} <> 'motion'
    order by ${photos.deletedAt} limit ${BATCH_SIZE}
  ), locked as (
    select ${users.id} from ${users} where ${users.id} in (select owner_id from due)
    for no key update skip locked
  )
  delete from ${photos}
  where ${isOldTrash} and ${photos.id} in (select due.id from due join locked on locked.id = due.owner_id)`

/** Deletes one batch of the photos that have been in the trash for 30 days. */
export async function deleteOldTrash(db: Database): Promise<BatchResult> {
  const [, { rowCount }] = await run(db.batch([db.execute(asExpired), db.execute(deleteSome)]))

  // A short batch may only mean that one of its owners was busy.
  return { count: rowCount, isLast: rowCount === 0 }
}
