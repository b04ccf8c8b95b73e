import { beforeAll, beforeEach } from 'vitest'
import { migrate } from '../../src/cli/migrations.ts'
import { movablePostgresClock } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'
import { restoreSnapshot } from './snapshot.ts'

/**
 * A Worker on a release's migrated data. Both clocks stand at the moment of the recording, so that
 * its links, uploads and limits never expire. `options` are those of `restoreSnapshot`.
 */
export function useStoredData(stored, entryOf = () => undefined, options = {}) {
  const worker = useWorker(() => ({
    entry: entryOf(),
    vars: stored.vars,
    database: { migrated: false },
  }))
  let movePostgres: (ms: number) => Promise<unknown>

  async function moveClocks(msAfterRecording: number) {
    const offset = Date.parse(stored.recordedAt) + msAfterRecording - Date.now()
    await Promise.all([worker.setClockOffset(offset), movePostgres(offset)])
  }

  beforeAll(async () => {
    await restoreSnapshot(worker, stored, options)
    await migrate(worker.database.url)
    movePostgres = await movablePostgresClock(worker)
  })
  beforeEach(() => moveClocks(0))

  return { worker, moveClocks }
}
