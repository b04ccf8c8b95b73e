import { and, eq, isNull, lte, or, type SQL, sql } from 'drizzle-orm'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import { MAX_LINK_LIFETIME_MS } from '../media/image-links.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import type { ReadStatement } from '../repository/drizzle/select.ts'
import { photos } from '../schema/photo-table.ts'
import { deletions } from './deletion-table.ts'

/** Their objects take 14 calls to R2, which are made side by side. */
const BATCH_SIZE = 2000

/** With its two queries a batch is 16 subrequests, and the job has 3,000 for these. */
const MAX_DUE_BATCHES = 180

const isPending = isNull(deletions.revisitAt)
const isDue = lte(deletions.revisitAt, sql`now()`)

const isPendingOf = (ownerId: string): SQL | undefined =>
  and(eq(deletions.ownerId, ownerId), isPending)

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

  /**
   * Deletes the owner's photos that `where` picks, and then their objects. It also removes the objects
   * that an earlier try has left, and those of any motion that a trigger took along. Gives the ids.
   */
  async deleteNow(store: DrizzleStore, where: SQL): Promise<string[]> {
    const [deleted, pending] = await store.write([
      store.db.delete(photos).where(where).returning({ id: photos.id }),
      this.#select(isPendingOf(store.ownerId)),
    ])

    const { isLast } = await this.#visit(pending)
    if (!isLast) await this.finishOwner(store.ownerId, { batches: 5, ms: 20_000 })
    return deleted.map(({ id }) => id)
  }

  finishOwner(ownerId: string, bounds: LoopBounds): Promise<BatchResult> {
    return inBatches(bounds, () => this.#visitBatch(isPendingOf(ownerId)))
  }

  /** Makes the first and second visits that are owed. */
  finishDue(bounds: LoopBounds): Promise<BatchResult> {
    const batches = Math.min(bounds.batches, MAX_DUE_BATCHES)
    return inBatches({ ...bounds, batches }, () => this.#visitBatch(isOwed))
  }

  async #visitBatch(which: SQL | undefined): Promise<BatchResult> {
    return this.#visit(await run(this.#select(which)))
  }

  #select(which: SQL | undefined): ReadStatement<{ id: string }[]> {
    return this.#db.select({ id: deletions.photoId }).from(deletions).where(which).limit(BATCH_SIZE)
  }

  async #visit(found: readonly { id: string }[]): Promise<BatchResult> {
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
