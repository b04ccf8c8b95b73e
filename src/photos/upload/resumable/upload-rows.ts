// The statements on one user's resumable uploads. Times that decide an expiry go by the Worker's
// clock, as the ids in the pieces' keys do.
import { and, eq, gt, inArray, isNull, type SQL, sql } from 'drizzle-orm'
import { v7 as uuidv7 } from 'uuid'
import { DomainError } from '../../../errors.ts'
import { timeOfId } from '../../../media/object-paths.ts'
import { storable } from '../../../repository/columns.ts'
import { run } from '../../../repository/drizzle/database.ts'
import type { DrizzleStore } from '../../../repository/drizzle/drizzle-store.ts'
import { allOf } from '../../../repository/drizzle/expressions.ts'
import { photos } from '../../../schema/photo-table.ts'
import type { Destination } from '../create-photo.ts'
import { OffsetConflict } from './resumable-uploads.ts'
import { type ResumableUpload, uploads } from './upload-table.ts'

export const UPLOAD_LIFETIME_MS = 24 * 60 * 60 * 1000

export class UploadRows {
  readonly #store: DrizzleStore

  constructor(store: DrizzleStore) {
    this.#store = store
  }

  /** Opens an upload. To stay within `most`, it drops the user's longest idle ones. */
  async open(
    { length, metadata }: Pick<ResumableUpload, 'length' | 'metadata'>,
    most: { uploads: number; bytes: number },
  ): Promise<{ upload: ResumableUpload; droppedIds: string[] }> {
    const { db, ownerId } = this.#store
    const id = uuidv7()
    const expiresAt = new Date(timeOfId(id) + UPLOAD_LIFETIME_MS)

    const surplus = sql`(
      select id from (
        select id, count(*) over newer as total, sum(length) over newer as bytes from ${uploads}
        where ${eq(uploads.ownerId, ownerId)} and photo_id is null
        window newer as (order by updated_at desc, id desc)
      ) ranked where total >= ${most.uploads} or bytes > ${most.bytes - length})`

    const [dropped, [upload]] = await this.#store.write([
      db.delete(uploads).where(inArray(uploads.id, surplus)).returning({ id: uploads.id }),
      db.insert(uploads).values({ id, ownerId, expiresAt, length, metadata }).returning(),
    ])
    return { upload: found(upload), droppedIds: dropped.map((one) => one.id) }
  }

  async find(id: string): Promise<ResumableUpload> {
    const [upload] = await run(this.#store.db.select().from(uploads).where(this.#isOwn(id)))
    return found(upload)
  }

  /**
   * The one compare-and-set: it changes an upload only if that is still open and at this offset.
   * Otherwise another request has come between, and it throws `OffsetConflict` or `not_found`.
   */
  async change(
    { id, offset }: Pick<ResumableUpload, 'id' | 'offset'>,
    changes: Partial<ResumableUpload>,
    alsoIf?: SQL,
  ): Promise<ResumableUpload> {
    const update = this.#store.db.update(uploads).set({ ...changes, updatedAt: sql`now()` })
    const [changed] = await run(update.where(and(this.#isOpenAt(id, offset), alsoIf)).returning())

    if (!changed) throw new OffsetConflict(await this.find(id))
    return changed
  }

  /** Lets a photo be inserted only while the upload is open, and closes the upload along with it. */
  closingWithInsert(upload: ResumableUpload): Destination['along'] {
    const isOpen = this.#isOpenAt(upload.id, upload.offset)

    return {
      condition: sql`exists (select from ${uploads} where ${isOpen} for update)`,
      afterInsert: ({ id }) =>
        this.#store.db
          .update(uploads)
          .set(finishedAs(upload, id))
          .where(and(isOpen, sql`exists (select from ${photos} where ${eq(photos.id, id)})`)),
    }
  }

  async delete(id: string): Promise<void> {
    await run(this.#store.db.delete(uploads).where(this.#isOwn(id)))
  }

  /** Deletes the upload unless another request has moved it on. Returns whether it did. */
  async deleteAt({ id, offset }: ResumableUpload): Promise<boolean> {
    const { rowCount } = await run(this.#store.db.delete(uploads).where(this.#isOpenAt(id, offset)))
    return rowCount > 0
  }

  async openIds(): Promise<string[]> {
    const { db, ownerId } = this.#store
    const isOpen = and(eq(uploads.ownerId, ownerId), isNull(uploads.photoId))
    return (await run(db.select({ id: uploads.id }).from(uploads).where(isOpen))).map(
      ({ id }) => id,
    )
  }

  #isOwn(id: string): SQL {
    return allOf([
      eq(uploads.ownerId, this.#store.ownerId),
      eq(uploads.id, storable(uploads.id, id) as string),
      gt(uploads.expiresAt, new Date()),
    ])
  }

  #isOpenAt(id: string, offset: number): SQL {
    return allOf([this.#isOwn(id), isNull(uploads.photoId), eq(uploads.offset, offset)])
  }
}

/** What changes in an upload when its photo exists. */
export function finishedAs(
  { length }: ResumableUpload,
  photoId: string,
): Pick<ResumableUpload, 'offset' | 'pieces' | 'receivingAt' | 'photoId'> {
  return { offset: length, pieces: [], receivingAt: null, photoId }
}

function found(upload: ResumableUpload | undefined): ResumableUpload {
  if (upload) return upload
  throw new DomainError('not_found', 'You have no upload with this id. One lasts for 24 hours.')
}
