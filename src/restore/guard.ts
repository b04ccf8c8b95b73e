// Start here for restores. A row always has its object, and an object without a row is removed. Both
// rules would destroy photos if the bucket were the wrong one, or if the database had gone back in
// time. So whatever acts on a missing row or a missing object asks this guard first.
//
// standing.ts   tells whether the two belong together, and whether there is proof of a restore
// sweep.ts      removes objects that have no row, but keeps those that may be lost photos
// recover.ts    brings the database back into agreement with the bucket

import { sql } from 'drizzle-orm'
import type { PgUpdateSetSource } from 'drizzle-orm/pg-core'
import { UnavailableError } from '../errors.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import type { BucketGuard } from '../photos/bucket-guard.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { installation } from '../schema/installation-table.ts'
import { dropRow } from './drop-row.ts'
import { CHECK_SETTINGS, mismatch, readStanding, type Standing } from './standing.ts'

/** The two places where a photo lives, and the guard that compares them. */
export interface Stores {
  readonly db: Database
  readonly images: ImageStore
  readonly guard: RestoreGuard
}

/** Make one for the isolate. */
export class RestoreGuard implements BucketGuard {
  readonly #db: Database
  readonly #images: ImageStore
  /** The installation that the bucket was found to belong to. An isolate's binding never changes. */
  #bucketOwner: string | null = null

  constructor(db: Database, images: ImageStore) {
    this.#db = db
    this.#images = images
  }

  standing(): Promise<Standing> {
    return readStanding(this.#db, this.#images)
  }

  async requireOurBucket(installationId = this.#bucketOwner): Promise<void> {
    if (installationId === null || installationId !== this.#bucketOwner) await this.#checkBucket()
  }

  async dropIfLost(store: DrizzleStore, photoId: string): Promise<boolean> {
    if (await this.#images.originals.has(photoId)) return false

    await this.#checkBucket()
    await dropRow(store, photoId)
    return true
  }

  /** For the job. Throws unless the bucket is ours and no restore is waiting for its recovery. */
  async requireAgreement(): Promise<Standing> {
    const standing = await this.#checkBucket()
    if (standing.recoveryReason !== null) throw await this.stopJob(standing.recoveryReason)
    return standing
  }

  /** Stops the job until a recovery has finished, and returns the error that says so. */
  async stopJob(reason: string): Promise<Error> {
    await run(this.#db.update(installation).set({ recoveryReason: reason }))
    return new Error(`${reason}, so nothing is removed until \`fstop recover\` has run.`)
  }

  /** Counts a run of the job, so that every backup from before it is provably old. */
  async recordRun(): Promise<void> {
    const { row } = await this.requireAgreement()
    await this.#count({ runs: sql`${installation.runs} + 1`, identity: row.identityNow })
  }

  /** Lets the job go on. It counts as a run too. */
  async recordRecovery({ row, mark }: Standing): Promise<void> {
    await this.#count({
      runs: Math.max(row.runs, mark?.runs ?? 0) + 1,
      identity: row.identityNow,
      recoveredAt: sql`now()`,
      recoveryReason: null,
      recoveryCursor: null,
    })
  }

  /** Makes the bucket this database's, on an operator's word, and stops the job in the same moment. */
  async takeBucket({ row, mark }: Standing): Promise<void> {
    const id = mark?.id ?? row.id
    const recoveryReason = 'The database is being rebuilt from the bucket'

    await run(this.#db.update(installation).set({ id, recoveryReason }))
    if (!mark) await this.#images.marks.claim({ id, runs: row.runs })
  }

  /** The database is written first, so the bucket's count is never ahead without a restore. */
  async #count(changes: PgUpdateSetSource<typeof installation>): Promise<void> {
    const [row] = await run(this.#db.update(installation).set(changes).returning())
    if (row) await this.#images.marks.markInstallation(row)
  }

  /** Throws unless the bucket is ours. Both sides then record that, so no other bucket can pass. */
  async #checkBucket(): Promise<Standing> {
    const standing = await this.standing()
    const { row, mark, bucket } = standing

    if (bucket !== 'ours') {
      const cause = `${mismatch(standing)}, so nothing is stored and nothing is removed.`
      throw new UnavailableError('storage', { cause: new Error(`${cause} ${CHECK_SETTINGS}`) })
    }
    // If someone else has marked it meanwhile, that may have been another database.
    if (!mark && !(await this.#images.marks.claim(row))) return this.#checkBucket()
    if (!row.markedAt) await run(this.#db.update(installation).set({ markedAt: sql`now()` }))

    this.#bucketOwner = row.id
    return standing
  }
}
