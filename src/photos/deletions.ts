import { and, eq, isNull, lte, or, type SQL, sql } from 'drizzle-orm'
import { MAX_LINK_LIFETIME_MS } from '../media/image-links.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import { deletions } from './deletion-table.ts'

const BATCH_SIZE = 1000

const isPending = isNull(deletions.revisitAt)
const isDue = lte(deletions.revisitAt, sql`now()`)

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

  async finishPhoto(ownerId: string, photoId: string): Promise<void> {
    const own = and(eq(deletions.ownerId, ownerId), eq(deletions.photoId, photoId))
    await this.#visit(and(own, isPending), 1)
  }

  async finishOwner(ownerId: string, maxBatches: number): Promise<void> {
    await this.#visit(and(eq(deletions.ownerId, ownerId), isPending), maxBatches)
  }

  /** Makes the first and second visits that are owed, and returns how many. */
  finishDue(maxBatches: number): Promise<number> {
    return this.#visit(or(isPending, isDue), maxBatches)
  }

  async #visit(which: SQL | undefined, maxBatches: number): Promise<number> {
    let visited = 0

    for (let batch = 0; batch < maxBatches; batch++) {
      const found = await run(this.#db.select().from(deletions).where(which).limit(BATCH_SIZE))
      if (found.length === 0) break

      await this.#images.remove(found.map(({ photoId }) => photoId))
      await this.#recordVisits(found.map(({ photoId }) => photoId))

      visited += found.length
      if (found.length < BATCH_SIZE) break
    }
    return visited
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
