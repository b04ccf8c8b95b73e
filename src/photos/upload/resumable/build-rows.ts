// The statements on one upload's build. None depends on the upload's offset, so a part can be
// written while the next piece is being added.
import { and, eq, isNull, lte, or, type SQL, sql } from 'drizzle-orm'
import type { PgUpdateSetSource } from 'drizzle-orm/pg-core'
import { BusyError } from '../../../errors.ts'
import { run } from '../../../repository/drizzle/database.ts'
import type { DrizzleStore } from '../../../repository/drizzle/drizzle-store.ts'
import { isOpen, isOwn } from './upload-rows.ts'
import { type Build, uploads } from './upload-table.ts'

/** It runs out only if its holder dies, and is then short enough for the last request to wait out. */
const LEASE_MS = 10_000

/** The right to write an upload's next part. */
export interface Lease {
  /** No later lease ends at the same time, so this also tells whose it is. */
  readonly until: Date
  readonly build: Build | null
}

export class BuildRows {
  readonly #store: DrizzleStore
  readonly #uploadId: string

  constructor(store: DrizzleStore, uploadId: string) {
    this.#store = store
    this.#uploadId = uploadId
  }

  /** Null if another request has the lease, or if this part is not the next. */
  async lease(index: number): Promise<Lease | null> {
    const until = new Date(Date.now() + LEASE_MS)
    const isFree = or(isNull(uploads.leasedUntil), lte(uploads.leasedUntil, new Date()))
    const isNext = sql`cardinality(${uploads.etags}) = ${index}`

    const changed = await this.#change({ leasedUntil: until }, and(isFree, isNext))
    return changed ? { until, build: changed.build } : null
  }

  /** Returns false if the lease has passed to another request, or the upload has ended. */
  async begin(lease: Lease, build: Build): Promise<boolean> {
    return (await this.#change({ build }, isHeld(lease))) !== undefined
  }

  /** Records a part together with the hash that covers it, and gives the lease back. */
  async addPart(lease: Lease, build: Build, etag: string): Promise<void> {
    const etags = sql`array_append(${uploads.etags}, ${etag})`
    if (!(await this.#change({ build, etags, leasedUntil: null }, isHeld(lease)))) throw overtaken()
  }

  async release(lease: Lease): Promise<void> {
    await this.#change({ leasedUntil: null }, isHeld(lease))
  }

  /** Forgets a build, and any lease on it, so that the next request begins another. */
  async forget(build: Build): Promise<void> {
    await this.#change({ build: null, etags: [], leasedUntil: null }, isCurrent(build))
  }

  async etagsOf(build: Build): Promise<string[]> {
    const all = this.#store.db.select({ etags: uploads.etags }).from(uploads)
    const [found] = await run(all.where(and(this.#isOpen(), isCurrent(build))))

    if (!found) throw overtaken()
    return found.etags
  }

  async #change(
    changes: PgUpdateSetSource<typeof uploads>,
    condition: SQL | undefined,
  ): Promise<{ build: Build | null } | undefined> {
    const update = this.#store.db.update(uploads).set(changes).where(and(this.#isOpen(), condition))
    const [changed] = await run(update.returning({ build: uploads.build }))
    return changed
  }

  #isOpen(): SQL | undefined {
    return and(isOwn(this.#store, this.#uploadId), isOpen())
  }
}

function isHeld({ until }: Lease): SQL {
  return eq(uploads.leasedUntil, until)
}

function isCurrent({ id }: Build): SQL {
  return sql`${uploads.build} ->> 'id' = ${id}`
}

export function overtaken(): BusyError {
  return new BusyError('Another request is at work on this upload.')
}
