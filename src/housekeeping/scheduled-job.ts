import { newTrace, type Principal, SYSTEM, type Trace } from '../auth/principal.ts'
import { describeFailure, summarizeFailure } from '../errors.ts'
import { log } from '../lib/log.ts'
import type { Housekeeping } from './housekeeping.ts'

export type HousekeepingBinding = (principal: Principal, trace: Trace) => Housekeeping

/** One run of the cron trigger. A failure is logged and thrown, so that Cloudflare shows it. */
export async function runHousekeeping(binding: HousekeepingBinding): Promise<void> {
  const trace = newTrace()
  const housekeeping = binding(SYSTEM, trace)
  const run = { user: SYSTEM.id, calls: trace.calls }

  try {
    await housekeeping.start()
    const done = {
      // The sweep is first, since it may be what finds that the database was restored.
      orphansRemoved: await housekeeping.sweep(),
      trashEmptied: await housekeeping.emptyTrash(),
      deletionsVisited: await housekeeping.finishDeletions(),
      tombstonesForgotten: await housekeeping.forgetTombstones(),
      uploadsExpired: await housekeeping.expireUploads(),
      photosReread: await housekeeping.reread(),
    }
    await housekeeping.end()

    log('info', 'housekeeping', { ...run, ...done })
  } catch (error) {
    log('error', 'housekeeping', { ...run, failure: describeFailure(error) })

    // If Postgres is what failed, the age of the last success tells of it.
    await housekeeping.end(summarizeFailure(error)).catch(() => {})
    throw error
  }
}
