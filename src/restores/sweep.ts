// Removes originals that have no row. It is the one thing that could lose a photo, so it takes only
// keys over seven days old, while an insert refuses a key over an hour old. Both go by Postgres's clock.
//
// An orphan is normally an upload that failed. But a copy of Postgres's files from since the job's
// last run leaves no proof of a restore. All that shows is a restart, and on Neon those are routine.
// So an orphan from before a restart is kept and reported, unless its loss would cost nothing.
import { and, eq, isNotNull, sql } from 'drizzle-orm'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import { log } from '../lib/log.ts'
import { originalPath, timeOfId } from '../media/object-paths.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { deletions } from '../photos/deletion-table.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import { databaseIdentity, installation } from '../schema/installation-table.ts'
import { photos } from '../schema/photo-table.ts'
import type { RestoreGuard, Stores } from './guard.ts'
import { orphans } from './orphan-table.ts'
import { isDeletedSince, isErasedSince, isOrphan, listed, type OwnedOrphan } from './orphans.ts'
import type { Standing } from './standing.ts'

/** Judging one takes up to five subrequests, so a run takes 250. */
const JUDGED_AT_ONCE = 10
const JUDGED_BATCHES = 25

/** How long an operator has to run `fstop recover`. */
export const keptUntil = sql`${orphans.foundAt} + interval '90 days'`

/** A kept one is judged again each week, since its owner may have sent it again, or left. */
const isDue = sql`coalesce(${orphans.keptAt} < now() - interval '7 days', true)`

/** The orphans that `/admin/status` reports. A recovery gives them rows. */
export const isPossiblyLost = and(isNotNull(orphans.keptAt), isOrphan(orphans.id))

const FACTS = {
  id: orphans.id,
  isStillOrphan: sql<boolean>`${isOrphan(orphans.id)}`,
  isExpired: sql<boolean>`${keptUntil} < now()`,
  keptUntil: keptUntil.mapWith(orphans.foundAt),
}

interface Facts {
  readonly id: string
  readonly isStillOrphan: boolean
  readonly isExpired: boolean
  readonly keptUntil: Date
  readonly restartedAt: Date
}

/** To `forget` one is to leave its object alone for good. */
type Verdict = 'remove' | 'keep' | 'forget'

export class Sweep {
  readonly #db: Database
  readonly #images: ImageStore
  readonly #guard: RestoreGuard

  constructor({ db, images, guard }: Stores) {
    this.#db = db
    this.#images = images
    this.#guard = guard
  }

  /** Returns how many orphans it has handed to `Deletions`. */
  async run(bounds: LoopBounds): Promise<number> {
    const standing = await this.#guard.requireAgreement()
    await this.#findOrphans(standing.row.sweptThrough, bounds)

    const judging = { ...bounds, batches: JUDGED_BATCHES }
    return (await inBatches(judging, () => this.#settleSome(standing))).count
  }

  /** Keys sort by time, and an old one never gains a row by upload, so each is listed only once. */
  async #findOrphans(start: string | null, bounds: LoopBounds): Promise<void> {
    let after = start

    await inBatches(bounds, async () => {
      const { ids, more } = await this.#images.listOriginals(after)
      if (ids.length === 0) return { count: 0, isLast: true }

      const { rows } = await run(
        this.#db.execute<{ last: string }>(sql`
          with aged as (
            select id from ${listed(ids)} where uuid_extract_timestamp(id) < now() - interval '7 days'
          ), found as (
            insert into ${orphans} (id, found_at)
            select id, now() from aged where ${isOrphan(sql`aged.id`)} on conflict do nothing
          )
          update ${installation} set swept_through = last.id
          from (select id from aged order by id desc limit 1) as last returning last.id as last`),
      )
      after = rows[0]?.last ?? after
      return { count: 0, isLast: !more || after !== ids.at(-1) }
    })
  }

  async #settleSome(standing: Standing): Promise<BatchResult> {
    const db = this.#db
    const restartedAt = sql`pg_postmaster_start_time()`.mapWith(orphans.foundAt)
    const due = await run(
      db
        .select({ ...FACTS, restartedAt })
        .from(orphans)
        .where(isDue)
        .orderBy(orphans.id)
        .limit(JUDGED_AT_ONCE),
    )
    if (due.length === 0) return { count: 0, isLast: true }

    const verdicts = await Promise.all(due.map((orphan) => this.#judge(orphan, standing)))
    const judged = (wanted: Verdict): string[] =>
      due.filter((_, at) => verdicts[at] === wanted).map(({ id }) => id)
    const settled = isAnyOf(orphans.id, [...judged('remove'), ...judged('forget')])

    // A restore or a recovery may have begun since the guard was asked. The lock holds off a recovery.
    const stillAgrees = sql`exists (select from ${installation} where ${installation.recoveryReason} is null
      and ${installation.identity} = ${databaseIdentity} for share)`

    const [removed] = await run(
      db.batch([
        db.execute(sql`insert into ${deletions} (photo_id, owner_id, revisit_at)
          select id, '', now() from ${listed(judged('remove'))}
          where ${stillAgrees} and ${isOrphan(sql`listed.id`)}`),
        db.delete(orphans).where(and(settled, stillAgrees)),
        db
          .update(orphans)
          .set({ keptAt: sql`now()` })
          .where(isAnyOf(orphans.id, judged('keep'))),
      ]),
    )
    return { count: removed.rowCount, isLast: due.length < JUDGED_AT_ONCE }
  }

  async #judge(facts: Facts, { row }: Standing): Promise<Verdict> {
    const { id, isStillOrphan, isExpired, keptUntil, restartedAt } = facts
    if (!isStillOrphan) return 'forget'

    const original = await this.#images.describeOriginal(id)
    if (!original) return 'remove'

    const { provenance, storedAt } = original
    const isBeforeRecovery = timeOfId(id) <= (row.recoveredAt?.getTime() ?? 0)

    // An object of version 1 names no owner. If a recovery has met it, it may be someone's photo.
    if (!provenance) return isBeforeRecovery ? 'forget' : 'remove'

    if (provenance.database !== row.identityNow && !isBeforeRecovery) {
      throw await this.#guard.stopJob(`Another copy of the database stored the photo ${id}`)
    }

    const { owner } = provenance
    const mayBeLost = storedAt < restartedAt && !isExpired
    if (!mayBeLost || (await this.#isUnwanted({ id, owner }))) return 'remove'

    log('warn', 'possibly_lost_photo', { path: originalPath(id), user: owner, keptUntil })
    return 'keep'
  }

  /** Most failed uploads were sent again. The owner then has the photo, or has deleted it since. */
  async #isUnwanted(orphan: OwnedOrphan): Promise<boolean> {
    if (await isErasedSince(this.#images, orphan)) return true

    const { body } = await this.#images.reader.open(orphan.id, 'original')
    const sha256 = await this.#images.digest(body)
    const [found] = await run(
      this.#db
        .select({ copyId: photos.id, isDeleted: isDeletedSince(orphan, sha256) })
        .from(installation)
        .leftJoin(photos, and(eq(photos.ownerId, orphan.owner), eq(photos.sha256, sha256))),
    )
    return found?.copyId ? this.#images.hasOriginal(found.copyId) : found?.isDeleted === true
  }
}
