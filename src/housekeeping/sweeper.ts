import { sql } from 'drizzle-orm'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { photos } from '../schema/photo-table.ts'
import { installation } from './installation-table.ts'

const PAGE_SIZE = 1000

type Installation = typeof installation.$inferSelect

interface Verdict extends Record<string, unknown> {
  readonly id: string
  readonly isOld: boolean
  readonly hasRow: boolean
}

/**
 * Removes objects that have no row. It is the one thing that could lose a photo, so it takes only
 * keys over seven days old, while an insert refuses a key over an hour old. Both go by Postgres's
 * clock. Keys sort by time and an old one can never gain a row, so each is looked at only once.
 */
export class Sweeper {
  readonly #db: Database
  readonly #images: ImageStore

  constructor(db: Database, images: ImageStore) {
    this.#db = db
    this.#images = images
  }

  /** To a wrong or empty database, every object would look like an orphan. */
  async confirmInstallation(): Promise<Installation> {
    const [own] = await run(this.#db.select().from(installation))
    if (!own) throw new Error('The table "installation" has lost its row, so nothing is removed.')

    const marked = (await this.#images.installationId()) ?? (await this.#claimBucket(own.id))
    if (marked !== own.id) {
      const bucket = marked === null ? 'holds photos that it does not know' : `belongs to ${marked}`
      throw new Error(
        `The database is installation ${own.id}, but the bucket ${bucket}, so nothing is removed. ` +
          'Check DATABASE_URL and the PHOTOS binding.',
      )
    }
    return own
  }

  async sweep(bounds: LoopBounds): Promise<BatchResult> {
    let { sweptThrough } = await this.confirmInstallation()

    return inBatches(bounds, async () => {
      const listed = await this.#images.listOriginals({ after: sweptThrough, limit: PAGE_SIZE })
      const old = (await this.#judge(listed.ids)).filter(({ isOld }) => isOld)
      const last = old.at(-1)
      if (!last) return { count: 0, isLast: true }

      const orphans = old.filter(({ hasRow }) => !hasRow).map(({ id }) => id)
      await this.#images.remove(orphans)

      sweptThrough = last.id
      await run(this.#db.update(installation).set({ sweptThrough }))
      return { count: orphans.length, isLast: !listed.more || old.length < listed.ids.length }
    })
  }

  /** An unmarked bucket is ours if it is empty, or holds the object of one of our rows. */
  async #claimBucket(id: string): Promise<string | null> {
    const { ids } = await this.#images.listOriginals({ after: null, limit: PAGE_SIZE })
    const verdicts = await this.#judge(ids)
    if (ids.length > 0 && !verdicts.some(({ hasRow }) => hasRow)) return null

    await this.#images.claim(id)
    return this.#images.installationId()
  }

  async #judge(ids: readonly string[]): Promise<Verdict[]> {
    if (ids.length === 0) return []

    const { rows } = await run(
      this.#db.execute<Verdict>(sql`
        select listed.id,
          uuid_extract_timestamp(listed.id) < now() - interval '7 days' as "isOld",
          exists (select from ${photos} where ${photos.id} = listed.id) as "hasRow"
        from unnest(${sql.param(ids)}::uuid[]) as listed (id)
        order by listed.id`),
    )
    return rows
  }
}
