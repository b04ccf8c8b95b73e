// Removes originals that have no row. It is the one thing that could lose a photo, so it takes only
// keys over seven days old, while an insert refuses a key over 25 hours old. Both go by Postgres's clock.
// It also gets the original of a resumable upload that has been ended, which no insert accepts either.
//
// An orphan is normally an upload that failed. But a copy of Postgres's files from since the job's
// last run leaves no proof of a restore. All that shows is a restart, and on Neon those are routine.
// So an orphan from before a restart is kept and reported, unless its loss would cost nothing.

import { and, eq, isNotNull, sql } from 'drizzle-orm'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import { log } from '../lib/log.ts'
import { originalPath, timeOfId } from '../media/object-paths.ts'
import { digestOf } from '../media/store/sha256.ts'
import { deletions } from '../photos/deletion-table.ts'
import { run } from '../repository/drizzle/database.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import { databaseIdentity, installation } from '../schema/installation-table.ts'
import { photos } from '../schema/photo-table.ts'
import type { Stores } from './guard.ts'
import { orphans } from './orphan-table.ts'
import { isDeletedSince, isErasedSince, isOrphan, listed, type OwnedOrphan } from './orphans.ts'
import type { Standing } from './standing.ts'

/** Judging one takes up to five subrequests, so a run judges 250. */
const JUDGED_AT_ONCE = 10
const JUDGED_BATCHES = 25

/** How long an operator has to run `fstop recover`. */
export const keptUntil = sql`${orphans.foundAt} + interval '90 days'`

/** The orphans that `/admin/status` reports. A recovery gives them rows. */
export const isPossiblyLost = and(isNotNull(orphans.keptAt), isOrphan(orphans.id))

/** A kept one is judged again each week, since its owner may have sent it again, or left. */
const isDue = sql`coalesce(${orphans.keptAt} < now() - interval '7 days', true)`

/** A restore or a recovery may have begun since the guard was asked. The lock holds off a recovery. */
const stillAgrees = sql`exists (select from ${installation}
  where recovery_reason is null and identity = ${databaseIdentity} for share)`

interface Facts {
  readonly id: string
  readonly isStillOrphan: boolean
  readonly keptUntil: Date
  readonly now: Date
  readonly restartedAt: Date
}

/** To `forget` an orphan is to leave its object alone for good. */
type Verdict = 'remove' | 'keep' | 'forget'

/** Counts the orphans that it hands to `Deletions`. */
export async function sweep(stores: Stores, bounds: LoopBounds): Promise<BatchResult> {
  const standing = await stores.guard.requireAgreement()

  await findOrphans(stores, standing.row.sweptThrough, bounds)
  return inBatches({ ...bounds, batches: JUDGED_BATCHES }, () => settleSome(stores, standing))
}

/** Keys sort by time, and an old one never gains a row by upload, so each is listed only once. */
function findOrphans(
  { db, images }: Stores,
  start: string | null,
  bounds: LoopBounds,
): Promise<BatchResult> {
  let after = start

  return inBatches(bounds, async () => {
    const { ids, more } = await images.originals.list(after)
    const { rows } = await run(
      db.execute<{ id: string }>(sql`
        with aged as (
          select id from ${listed(ids)} where uuid_extract_timestamp(id) < now() - interval '7 days'
        ), found as (
          insert into ${orphans} (id, found_at)
          select id, now() from aged where ${isOrphan(sql`aged.id`)} on conflict do nothing
        )
        update ${installation} set swept_through = newest.id
        from (select id from aged order by id desc limit 1) as newest returning newest.id`),
    )
    after = rows[0]?.id ?? after
    return { count: ids.length, isLast: !more || after !== ids.at(-1) }
  })
}

async function settleSome(stores: Stores, standing: Standing): Promise<BatchResult> {
  const { db } = stores
  const facts = {
    id: orphans.id,
    isStillOrphan: sql<boolean>`${isOrphan(orphans.id)}`,
    keptUntil: keptUntil.mapWith(orphans.foundAt),
    now: sql`now()`.mapWith(orphans.foundAt),
    restartedAt: sql`pg_postmaster_start_time()`.mapWith(orphans.foundAt),
  }
  const due = await run(db.select(facts).from(orphans).where(isDue).limit(JUDGED_AT_ONCE))
  if (due.length === 0) return { count: 0, isLast: true }

  const verdicts = await Promise.all(due.map((orphan) => judge(orphan, stores, standing)))
  const judged = (...wanted: Verdict[]): string[] =>
    due.filter((_, at) => wanted.includes(verdicts[at] as Verdict)).map(({ id }) => id)
  const isKept = isAnyOf(orphans.id, judged('keep'))

  const [removed] = await run(
    db.batch([
      db.execute(sql`insert into ${deletions} (photo_id, owner_id, revisit_at)
        select id, '', now() from ${listed(judged('remove'))}
        where ${stillAgrees} and ${isOrphan(sql`listed.id`)}`),
      db.delete(orphans).where(and(isAnyOf(orphans.id, judged('remove', 'forget')), stillAgrees)),
      db.update(orphans).set({ keptAt: sql`now()` }).where(isKept),
    ]),
  )
  return { count: removed.rowCount, isLast: due.length < JUDGED_AT_ONCE }
}

async function judge(facts: Facts, stores: Stores, { row }: Standing): Promise<Verdict> {
  const { id, isStillOrphan, keptUntil, now, restartedAt } = facts
  if (!isStillOrphan) return 'forget'

  const original = await stores.images.originals.describe(id)
  if (!original) return 'remove'

  const { provenance, storedAt } = original
  const isBeforeRecovery = timeOfId(id) <= (row.recoveredAt?.getTime() ?? 0)

  // An object of version 1 names no owner. If a recovery has met it, it may be someone's photo.
  if (!provenance) return isBeforeRecovery ? 'forget' : 'remove'

  if (provenance.database !== row.identityNow && !isBeforeRecovery) {
    throw await stores.guard.stopJob(`Another copy of the database stored the photo ${id}`)
  }

  const { owner } = provenance
  const mayBeLost = storedAt < restartedAt
  if (!mayBeLost || now > keptUntil) return 'remove'
  if (await isUnwanted({ id, owner, storedAt }, stores)) return 'remove'

  log('warn', 'possibly_lost_photo', { path: originalPath(id), user: owner, keptUntil })
  return 'keep'
}

/** Most failed uploads were sent again. The owner then has the photo, or has deleted it since. */
async function isUnwanted(orphan: OwnedOrphan, { db, images }: Stores): Promise<boolean> {
  if (await isErasedSince(images, orphan)) return true

  const { body } = await images.reader.open(orphan.id, 'original')
  const sha256 = await digestOf(body)
  const [found] = await run(
    db
      .select({ copyId: photos.id, isDeleted: isDeletedSince(orphan, sha256) })
      .from(installation)
      .leftJoin(photos, and(eq(photos.ownerId, orphan.owner), eq(photos.sha256, sha256))),
  )
  return found?.copyId ? images.originals.has(found.copyId) : found?.isDeleted === true
}
