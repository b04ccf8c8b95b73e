// The chores that span all owners. Each does a bounded share and keeps its progress in Postgres, so
// the next run goes on from there.
import { sql } from 'drizzle-orm'
import type { FeedSource } from '../config/feature.ts'
import { describeFailure, summarizeFailure } from '../errors.ts'
import { inBatches, type LoopBounds } from '../lib/batches.ts'
import { log } from '../lib/log.ts'
import { Deletions } from '../photos/deletions.ts'
import { type CallRecord, logged } from '../proxies/logged.ts'
import { run } from '../repository/drizzle/database.ts'
import type { Stores } from '../restore/guard.ts'
import { sweep } from '../restore/sweep.ts'
import { installation } from '../schema/installation-table.ts'
import { Outbox } from '../webhook/outbox.ts'
import type { WebhookSender } from '../webhook/sender.ts'
import { removeExpiredUploads } from './expired-uploads.ts'
import { deleteOldTrash } from './old-trash.ts'
import { reread } from './reread.ts'
import { forgetTombstones } from './tombstones.ts'

/**
 * Each chore's share of a run. The six together stay within a paid Worker's 10,000 subrequests, and
 * within the 15 minutes that it has when its cron trigger is an hour apart or more.
 */
const SHARE: LoopBounds = { batches: 250, ms: 2 * 60_000 }

/** One run of the cron trigger. A failure is logged and thrown, so that Cloudflare shows it. */
export async function runHousekeeping(
  stores: Stores,
  feedSources: readonly FeedSource[],
  sender?: WebhookSender,
): Promise<void> {
  try {
    await doChores(stores, feedSources, sender !== undefined)
  } finally {
    // This is last, so it announces what the chores changed, and has the subrequests that they left.
    await sender?.sendWhatIsDue()
  }
}

async function doChores(
  stores: Stores,
  feedSources: readonly FeedSource[],
  hasWebhooks: boolean,
): Promise<void> {
  const { db, images, guard } = stores
  const calls: CallRecord[] = []
  const chores = logged(
    {
      start: () => guard.recordRun(),
      expireUploads: () => removeExpiredUploads(db, images, SHARE),
      sweep: () => sweep(stores, SHARE),
      emptyTrash: () => inBatches(SHARE, () => deleteOldTrash(db)),
      finishDeletions: () => new Deletions(db, images).finishDue(SHARE),
      forgetTombstones: () => inBatches(SHARE, () => forgetTombstones(db, feedSources)),
      reread: () => reread(db, images, SHARE),
    },
    { name: 'housekeeping', onCall: (call) => calls.push(call) },
  )

  try {
    if (!hasWebhooks) await new Outbox(db).switchOff()
    await chores.start()
    const done = {
      uploadsExpired: await chores.expireUploads(),
      // No photo is deleted before the sweep, since it may be what finds that the database was restored.
      orphansRemoved: (await chores.sweep()).count,
      trashEmptied: (await chores.emptyTrash()).count,
      deletionsVisited: (await chores.finishDeletions()).count,
      tombstonesForgotten: (await chores.forgetTombstones()).count,
      photosReread: (await chores.reread()).count,
    }
    await run(db.update(installation).set({ jobSucceededAt: sql`now()` }))

    log('info', 'housekeeping', { user: 'system', calls, ...done })
  } catch (error) {
    log('error', 'housekeeping', { user: 'system', calls, failure: describeFailure(error) })

    // If Postgres is what failed, the age of the last success tells of it.
    const failed = { jobFailedAt: sql`now()`, jobFailure: summarizeFailure(error) }
    await run(db.update(installation).set(failed)).catch(() => {})
    throw error
  }
}
