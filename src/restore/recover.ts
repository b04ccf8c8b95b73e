// After a restore the bucket is the truth. Recovery goes through it in small steps, each safe to
// repeat, while users go on working. The job stays stopped from the first step until the last.

import { desc, gt } from 'drizzle-orm'
import { z } from 'zod'
import { DomainError } from '../errors.ts'
import { run } from '../repository/drizzle/database.ts'
import { installation } from '../schema/installation-table.ts'
import { photos } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'
import { endCursors } from '../sync/end-cursors.ts'
import type { Stores } from './guard.ts'
import { repeatErasures } from './recover-erasures.ts'
import { matchPhotos } from './recover-photos.ts'
import {
  NO_COUNTS,
  type RecoveryRequest,
  type RecoveryStep,
  STAGES,
  type StageInput,
  type StageResult,
} from './recovery-step.ts'
import { CHECK_SETTINGS, mismatch, type Standing } from './standing.ts'

const USERS_A_STEP = 1000

/** How many of the database's newest photos are looked for in a bucket that is to be confirmed. */
const SAMPLED_PHOTOS = 50

const STAGE_STEPS = { erasures: repeatErasures, photos: matchPhotos, cursors: restartFeeds }

const position = z.object({ life: z.string(), stage: z.enum(STAGES), after: z.string().nullable() })
type Position = z.output<typeof position>

export async function recover(stores: Stores, request: RecoveryRequest): Promise<RecoveryStep> {
  const { db, guard } = stores
  const isDryRun = request.dryRun ?? false
  const standing = await guard.standing()

  if (standing.bucket !== 'ours') {
    await checkConfirmed(stores, standing, request)
    if (!isDryRun) await guard.takeBucket(standing)
  } else if (!isDryRun && standing.row.recoveryReason === null) {
    await guard.stopJob(standing.recoveryReason ?? 'A recovery was started and not finished')
  }

  const saved = isDryRun ? null : standing.row.recoveryCursor
  const at = positionIn(request.cursor ?? saved, standing.row.lifeNow)
  const result = await STAGE_STEPS[at.stage]({ ...stores, isDryRun, after: at.after })
  const cursor = cursorAfter(at, result)

  if (!isDryRun) {
    await (cursor
      ? run(db.update(installation).set({ recoveryCursor: cursor }))
      : guard.recordRecovery(standing))
  }
  const { counts, kept = [] } = result
  return {
    stage: at.stage,
    counts: { ...NO_COUNTS, ...counts },
    kept,
    cursor,
    done: cursor === null,
  }
}

/** Recovering from the wrong bucket would drop every row, and fill the database with strangers. */
async function checkConfirmed(
  { db, images }: Stores,
  standing: Standing,
  { confirmBucket }: RecoveryRequest,
): Promise<void> {
  const newest = await run(
    db.select({ id: photos.id }).from(photos).orderBy(desc(photos.id)).limit(SAMPLED_PHOTOS),
  )
  const found = await Promise.all(newest.map(({ id }) => images.originals.has(id)))

  if (standing.bucket === 'foreign' && found.length > 0 && !found.includes(true)) {
    const cause = `${mismatch(standing)}, and has none of the database's photos.`
    throw new DomainError('conflict', `${cause} ${CHECK_SETTINGS}`)
  }
  if (!confirmBucket) {
    const advice = 'If it is the right bucket all the same, confirm that.'
    throw new DomainError('conflict', `${mismatch(standing)}. ${CHECK_SETTINGS} ${advice}`)
  }
}

/** A cursor from another life of the database may be from before a further restore, so it starts over. */
function positionIn(cursor: string | null, life: string): Position {
  const start: Position = { life, stage: STAGES[0], after: null }
  if (cursor === null) return start

  try {
    const at = position.parse(JSON.parse(cursor))
    return at.life === life ? at : start
  } catch {
    throw new DomainError('bad_request', 'The cursor is not one that a step of recovery gave.')
  }
}

function cursorAfter(at: Position, { next }: StageResult): string | null {
  if (next !== undefined) return JSON.stringify({ ...at, after: next })

  const stage = STAGES[STAGES.indexOf(at.stage) + 1]
  return stage ? JSON.stringify({ ...at, stage, after: null }) : null
}

/** Most cursors from after the backup are refused already. Those that version 1 gave out may not be. */
async function restartFeeds({ db, isDryRun, after }: StageInput): Promise<StageResult> {
  const found = await run(
    db
      .select({ id: users.id })
      .from(users)
      .where(gt(users.id, after ?? ''))
      .orderBy(users.id)
      .limit(USERS_A_STEP),
  )
  const ids = found.map(({ id }) => id)
  if (!isDryRun) await run(db.batch(endCursors(db, ids)))

  return { counts: { feedsRestarted: ids.length }, next: ids[USERS_A_STEP - 1] }
}
