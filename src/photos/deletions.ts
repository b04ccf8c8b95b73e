import { and, eq, isNull, lte, or, type SQL, sql } from 'drizzle-orm'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import { MAX_LINK_LIFETIME_MS } from '../media/image-links.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import { deletions } from './deletion-table.ts'

/** Their objects take ten calls to R2, which are made side by side. */
const BATCH_SIZE = 2000

const isPending = isNull(deletions.revisitAt)
const isDue = lte(deletions.revisitAt, sql`now()`)

/** The deletions that are waiting for a visit. */
export const isOwed = or(isPending, isDue)

/**
 * Removes the objects of photos whose rows are gone. Each is visited twice: at once, which ends
 * its links, and again when those have expired, for a rendition that was being written meanwhile.
 * A visit is recorded only after it, so one that is cut short is simply made again.
 */
export class Deletions {
  readonly #db: Database
  readonly #images: ImageStore

  constructor(db: Database, images: ImageStore) {
    this.#db = db
    this.#images = images
  }

  finishOwner(ownerId: string, bounds: LoopBounds): Promise<BatchResult> {
    const own = eq(deletions.ownerId, ownerId)
    return inBatches(bounds, () => this.#visitBatch(and(own, isPending)))
  }

  /** Makes the first and second visits that are owed. */
  finishDue(bounds: LoopBounds): Promise<BatchResult> {
    return inBatches(bounds, () => this.#visitBatch(isOwed))
  }

  async #visitBatch(which: SQL | undefined): Promise<BatchResult> {
    const found = await run(
      this.#db.select({ id: deletions.photoId }).from(deletions).where(which).limit(BATCH_SIZE),
    )
    const ids = found.map(({ id }) => id)

    if (ids.length > 0) {
      await this.#images.remove(ids)
      await this.#recordVisits(ids)
    }
    return { count: ids.length, isLast: ids.length < BATCH_SIZE }
  }

  async #recordVisits(ids: readonly string[]): Promise<void> {
    const visited = isAnyOf(deletions.photoId, ids)
    const linksExpired = sql`now() + ${MAX_LINK_LIFETIME_MS} * interval '1 millisecond'`

    await run(
      this.#db.batch([
        this.#db.delete(deletions).where(and(visited, isDue)),
        this.#db.update(deletions).set({ revisitAt: linksExpired }).where(and(visited, isPending)),
      ]),
    )
  }
}
