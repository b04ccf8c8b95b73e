import { and, eq, sql } from 'drizzle-orm'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import type { ImageStore, ListedOriginal } from '../media/store/image-store.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { databaseIdentity, installation } from '../schema/installation-table.ts'
import { photos } from '../schema/photo-table.ts'
import type { Installation, InstallationRow } from './guard.ts'
import { asTable, isOrphan } from './orphans.ts'

const PAGE_SIZE = 1000

interface Verdict extends Record<string, unknown> {
  readonly isOld: boolean
  readonly isOrphan: boolean
  /** It was stored at a time for which the database cannot vouch. */
  readonly isInGap: boolean
}

type Judged = ListedOriginal & Verdict

/**
 * Removes objects that have no row. It is the one thing that could lose a photo, so it takes only
 * keys over seven days old, while an insert refuses a key over an hour old. Both go by Postgres's
 * clock. Keys sort by time and an old one can never gain a row, so each is looked at only once.
 */
export class Sweeper {
  readonly #db: Database
  readonly #images: ImageStore
  readonly #installation: Installation

  constructor(db: Database, images: ImageStore, ownInstallation: Installation) {
    this.#db = db
    this.#images = images
    this.#installation = ownInstallation
  }

  async sweep(bounds: LoopBounds): Promise<BatchResult> {
    const { row } = await this.#installation.confirm()
    let after = row.sweptThrough

    return inBatches(bounds, async () => {
      const { originals, more } = await this.#images.listOriginals({ after, limit: PAGE_SIZE })
      const judged = await this.#judge(originals, row)
      for (const orphan of judged.filter(({ isOrphan }) => isOrphan)) {
        if (await this.#isSignOfRestore(orphan, row)) {
          const reason = `The database may have lost the photo ${orphan.id} in a restore`
          throw await this.#installation.demandRecovery(reason)
        }
      }

      const old = judged.filter(({ isOld }) => isOld)
      const last = old.at(-1)
      if (!last) return { count: 0, isLast: true }

      const strays = old.filter((one) => one.isOrphan && !isKeptByRecovery(one, row))
      await this.#images.remove(strays.map(({ id }) => id))

      after = last.id
      await run(this.#db.update(installation).set({ sweptThrough: after }))
      return { count: strays.length, isLast: !more || old.length < originals.length }
    })
  }

  async #judge(originals: readonly ListedOriginal[], row: InstallationRow): Promise<Judged[]> {
    if (originals.length === 0) return []

    // The identity is asked again, since a restore can come between two pages.
    const { rows } = await run(
      this.#db.execute<Verdict>(sql`
        select uuid_extract_timestamp(listed.id) < now() - interval '7 days' as "isOld",
          ${isOrphan(sql`listed.id`)} as "isOrphan",
          ${installation.gaps} @> listed.stored_at as "isInGap"
        from ${asTable(originals)}, ${installation}
        where ${installation.identity} = ${databaseIdentity} and ${installation.runs} >= ${row.runs}
        order by listed.id`),
    )
    if (rows.length !== originals.length) throw new Error('The database changed during the sweep.')

    return originals.map((original, index) => ({ ...original, ...(rows[index] as Verdict) }))
  }

  /**
   * An orphan is normally an upload that failed. It may instead be one that the database has forgotten
   * if another copy of the database admitted it, or if Postgres restarted soon after.
   */
  async #isSignOfRestore(orphan: Judged, row: InstallationRow): Promise<boolean> {
    const { provenance, isOld, isInGap } = orphan
    if (!provenance || isBeforeRecovery(orphan, row)) return false
    if (provenance.database !== row.identityNow) return true
    if (!isOld || !isInGap) return false

    // Most failed uploads were sent again, and then nothing would be lost.
    const { sha256 } = await this.#images.reread(orphan)
    const sameContent = and(eq(photos.ownerId, provenance.owner), eq(photos.sha256, sha256))
    const [resent] = await run(this.#db.select({ id: photos.id }).from(photos).where(sameContent))
    return !resent || !(await this.#images.hasOriginal(resent.id))
  }
}

function isBeforeRecovery({ storedAt }: ListedOriginal, { recoveredAt }: InstallationRow): boolean {
  return recoveredAt !== null && storedAt <= recoveredAt
}

/** A recovery cannot tell whose an object of version 1 is. It may be someone's photo, so it stays. */
function isKeptByRecovery(orphan: ListedOriginal, row: InstallationRow): boolean {
  return !orphan.provenance && isBeforeRecovery(orphan, row)
}
