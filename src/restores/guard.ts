// The job removes things only while the database and the bucket belong together and agree. A database
// that has gone back in time lacks the newer rows, and their objects would look like strays. It is
// noticed in three ways:
//
// 1. A dump, a clone and a Neon branch or restore each give the database a new identity.
// 2. The database and the bucket both count the job's runs, and the bucket's count never goes back.
// 3. A copy of Postgres's files since the last run shows neither. But it needs a restart, so the sweep
//    stops at any object without a row that dates from before one. See `isSignOfRestore` in sweeper.ts.
import { getTableColumns, sql } from 'drizzle-orm'
import type { InstallationMark } from '../media/store/bucket-marks.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import { databaseIdentity, databaseLife, installation } from '../schema/installation-table.ts'
import { photos } from '../schema/photo-table.ts'

export type InstallationRow = typeof installation.$inferSelect & {
  readonly identityNow: string
  readonly lifeNow: string
}

export interface Standing {
  readonly row: InstallationRow
  readonly mark: InstallationMark | null
  /** A bucket that is `empty` has no mark and no photos, while the database has photos. */
  readonly bucket: 'ours' | 'foreign' | 'empty'
  /** Why `fstop recover` has to run, or null. */
  readonly recoveryReason: string | null
}

export class Installation {
  readonly #db: Database
  readonly #images: ImageStore

  constructor(db: Database, images: ImageStore) {
    this.#db = db
    this.#images = images
  }

  /** It changes nothing. */
  async standing(): Promise<Standing> {
    // The bucket is read first and written last, so its count is never ahead without a restore.
    const mark = await this.#images.marks.installation()
    const [row] = await run(
      this.#db
        .select({
          ...getTableColumns(installation),
          identityNow: databaseIdentity,
          lifeNow: databaseLife,
        })
        .from(installation),
    )
    if (!row) throw new Error('The table "installation" has lost its row, so nothing is removed.')

    if (mark && mark.id !== row.id) return { row, mark, bucket: 'foreign', recoveryReason: null }
    const bucket = mark ? 'ours' : await this.#judgeUnmarked(row.id)
    return { row, mark, bucket, recoveryReason: row.recoveryReason ?? signOfRestore(row, mark) }
  }

  /** Throws unless it is safe to remove things. */
  async confirm(): Promise<Standing> {
    const standing = await this.standing()

    if (standing.bucket === 'foreign') {
      throw new Error(`${mismatch(standing)}, so nothing is removed. ${CHECK_SETTINGS}`)
    }
    if (standing.recoveryReason !== null) throw await this.demandRecovery(standing.recoveryReason)
    return standing
  }

  /** Stops the job until a recovery has finished, and returns the error that says so. */
  async demandRecovery(reason: string): Promise<Error> {
    await run(this.#db.update(installation).set({ recoveryReason: reason }))
    return new Error(`${reason}, so nothing is removed until \`fstop recover\` has run.`)
  }

  /** Counts a run of the job, and notes the time since the last one if Postgres has restarted. */
  async recordStart(): Promise<void> {
    const { row, mark, bucket } = await this.confirm()

    // An upload has an hour to get its row, so the doubt starts that long before the last run.
    const gap = sql`tstzrange(${installation.seenAt} - interval '1 hour', pg_postmaster_start_time())`
    const gaps = sql`case when ${installation.seenAt} >= pg_postmaster_start_time()
      then ${installation.gaps} else ${installation.gaps} + multirange(${gap}) end`
    const runs = row.runs + 1
    await run(this.#db.update(installation).set({ runs, gaps, identity: row.identityNow }))

    // An empty bucket may be the wrong one, and a mark would make a recovery trust it.
    if (bucket === 'empty') return
    const { marks } = this.#images
    const next = { id: row.id, runs }
    const seenAt = await (mark ? marks.markInstallation(next) : marks.claim(next))
    await run(this.#db.update(installation).set({ seenAt }))
  }

  /** Makes the bucket this database's, on an operator's word, and stops the job in the same moment. */
  async takeBucket({ row, mark }: Standing): Promise<Standing> {
    const id = mark?.id ?? row.id
    const recoveryReason = 'The database is being rebuilt from the bucket'

    await run(this.#db.update(installation).set({ id, recoveryReason }))
    if (!mark) await this.#images.marks.claim({ id, runs: row.runs })
    return this.standing()
  }

  /** The job may go on: every object that could get a row back has one. */
  async recordRecovery({ row, mark }: Standing): Promise<void> {
    const runs = Math.max(row.runs, mark?.runs ?? 0)
    const now = await this.#images.marks.markInstallation({ id: row.id, runs })

    await run(
      this.#db.update(installation).set({
        runs,
        identity: databaseIdentity,
        gaps: '{}',
        seenAt: now,
        recoveredAt: now,
        recoveryReason: null,
        recoveryCursor: null,
      }),
    )
  }

  /** A bucket without a mark is ours if it holds an object of ours, or if both sides are empty. */
  async #judgeUnmarked(id: string): Promise<Standing['bucket']> {
    const { originals } = await this.#images.listOriginals({ after: null, limit: 1000 })
    if (originals.some(({ provenance }) => provenance?.installation === id)) return 'ours'

    const ids = originals.map((original) => original.id)
    const which = ids.length > 0 ? isAnyOf(photos.id, ids) : undefined
    const [known] = await run(this.#db.select({ id: photos.id }).from(photos).where(which).limit(1))

    if (ids.length === 0) return known ? 'empty' : 'ours'
    return known ? 'ours' : 'foreign'
  }
}

export const CHECK_SETTINGS = 'Check DATABASE_URL and the PHOTOS binding.'

/** What is wrong with a bucket that is not `ours`. */
export function mismatch({ row, mark, bucket }: Standing): string {
  const unmarked = bucket === 'empty' ? 'is empty' : 'holds photos that it does not know'
  return `The database is installation ${row.id}, but the bucket ${mark ? `belongs to ${mark.id}` : unmarked}`
}

function signOfRestore(row: InstallationRow, mark: InstallationMark | null): string | null {
  if (row.identity !== null && row.identity !== row.identityNow) {
    return 'The database is a copy of the one that was in use'
  }
  return mark && mark.runs > row.runs ? 'The database is older than the bucket' : null
}
