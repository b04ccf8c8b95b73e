// An installation that a test can restart, restore, age, and bind to the wrong bucket.
import { beforeAll } from 'vitest'
import { copyFiles, dump } from '../admin/backups.ts'
import { objectKeys } from '../support/api.ts'
import { createBucketStorage } from '../support/bucket-storage.ts'
import { DAY, movablePostgresClock } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'

/** It never goes back, since an isolate's ids never do. */
let today = 0

/**
 * With `ownServer`, Postgres is really restarted and its files are really copied. Without it, a
 * restart only moves the time at which Postgres says that it started, which is far quicker.
 */
export function useDeployment({ ownServer = false, entry = () => undefined } = {}) {
  const right = useWorker(() => ({
    entry: entry(),
    database: { migrated: true, ownServer },
    vars: { PLANS: { free: {} } },
  }))
  const wrong = useWorker(async () => {
    const { database, redis, vars } = right
    return {
      entry: entry(),
      sharing: { database, redis, vars, storage: await createBucketStorage() },
    }
  })
  let movePostgres: (ms: number) => Promise<unknown>

  beforeAll(async () => {
    movePostgres = await movablePostgresClock(right)
    if (ownServer) return

    await right.sql(`
      create table faked.start as select pg_catalog.now() as at;
      create function faked.pg_postmaster_start_time() returns timestamptz language sql
      return (select at from faked.start)`)
  })

  async function wait(days) {
    today += days
    const ms = today * DAY
    await Promise.all([movePostgres(ms), right.setClockOffset(ms), wrong.setClockOffset(ms)])
  }

  async function restart() {
    if (!ownServer) return right.sql('update faked.start set at = pg_catalog.now()')
    await right.database.postgres.stop()
    await right.database.postgres.start()
  }

  /** A copy of the files differs from a dump in that the database keeps its identity. */
  async function backUpFiles() {
    if (ownServer) return copyFiles(right)

    const load = await dump(right, { except: 'first_row' })
    return () => load().then(restart)
  }

  const deployment = {
    /** The instance that is deployed now. */
    worker: right,
    hasRightBucket: () => deployment.worker === right,
    now: () => Date.now() + today * DAY,
    wait,
    restart,

    /** Gives the function that restores the backup. */
    async backUp(kind: 'dump' | 'files') {
      const restore = await (kind === 'dump' ? dump(right) : backUpFiles())
      return () => restore().then(() => wait(0))
    },

    async bind(bucket: 'right' | 'empty' | 'foreign') {
      deployment.worker = bucket === 'right' ? right : wrong
      await wrong.bucket.delete(await objectKeys(wrong, ''))
      if (bucket === 'foreign') await wrong.bucket.put('installation', 'another')
    },

    /** Starts again as a new installation. */
    async install({ hasJobRun = true } = {}) {
      await Promise.all([wait(0), deployment.bind('right')])
      await right.sql(`delete from users; delete from deletions; delete from orphan_objects;
        delete from installation; insert into installation default values`)
      await right.bucket.delete(await objectKeys(right, ''))
      if (hasJobRun) await right.scheduled()
    },
  }
  return deployment
}
