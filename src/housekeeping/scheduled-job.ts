import { newTrace, type Principal, SYSTEM, type Trace } from '../auth/principal.ts'
import { describeFailure } from '../errors.ts'
import { log } from '../lib/log.ts'
import type { Housekeeping } from './housekeeping.ts'

export type HousekeepingBinding = (principal: Principal, trace: Trace) => Housekeeping

/** One run of the cron trigger. A failure is logged and thrown, so that Cloudflare shows it. */
export async function runHousekeeping(binding: HousekeepingBinding): Promise<void> {
  const trace = newTrace()
  const housekeeping = binding(SYSTEM, trace)
  const run = { user: SYSTEM.id, calls: trace.calls }

  try {
    await housekeeping.confirmInstallation()
    const done = {
      trashEmptied: await housekeeping.emptyTrash(),
      deletionsVisited: await housekeeping.finishDeletions(),
      orphansRemoved: await housekeeping.sweep(),
      tombstonesForgotten: await housekeeping.forgetTombstones(),
    }

    log('info', 'housekeeping', { ...run, ...done })
  } catch (error) {
    log('error', 'housekeeping', { ...run, failure: describeFailure(error) })
    throw error
  }
}
