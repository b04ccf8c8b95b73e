// The statements on one user's resumable uploads. Times that decide an expiry go by the Worker's
// clock, as the ids in the pieces' keys do.
import { and, eq, getTableColumns, gt, inArray, isNull, not, type SQL, sql } from 'drizzle-orm'
import { v7 as uuidv7 } from 'uuid'
import { DomainError, type FieldError } from '../../../errors.ts'
import { timeOfId } from '../../../media/object-paths.ts'
import { storable } from '../../../repository/columns.ts'
import { run } from '../../../repository/drizzle/database.ts'
import type { DrizzleStore } from '../../../repository/drizzle/drizzle-store.ts'
import { allOf } from '../../../repository/drizzle/expressions.ts'
import { photos } from '../../../schema/photo-table.ts'
import type { Destination } from '../create-photo.ts'
import { OffsetConflict } from './resumable-uploads.ts'
import { type ResumableUpload, uploads } from './upload-table.ts'

export const UPLOAD_LIFETIME_HOURS = 24
export const UPLOAD_LIFETIME_MS = UPLOAD_LIFETIME_HOURS * 60 * 60 * 1000

/**
 * An upload is ended by making it long expired, so that no request can finish it, whatever its clock
 * says. The row stays until the bucket is clear, since nothing else names its multipart upload.
 */
export const ENDED = { expiresAt: new Date(0), idempotencyKey: null }

const { etags: _, ...FIELDS } = getTableColumns(uploads)

export class UploadRows {
  readonly #store: DrizzleStore

  constructor(store: DrizzleStore) {
    this.#store = store
  }

  /**
   * Opens an upload, unless one that is still there has its key. To stay within `most`, it ends the
   * user's longest idle ones.
   */
  async open(
    given: Pick<ResumableUpload, 'length' | 'metadata' | 'idempotencyKey'>,
    most: { uploads: number; bytes: number },
  ): Promise<{ upload: ResumableUpload | undefined; ended: ResumableUpload[] }> {
    const { db, ownerId } = this.#store
    const id = uuidv7()
    const expiresAt = new Date(timeOfId(id) + UPLOAD_LIFETIME_MS)

    const isKeyStale = and(this.#hasKey(given.idempotencyKey), not(isThere()))
    const surplus = sql`(
      select id from (
        select id, count(*) over newer as total, sum(length) over newer as bytes from ${uploads}
        where ${eq(uploads.ownerId, ownerId)} and ${isOpen()}
        window newer as (order by updated_at desc, id desc)
      ) ranked where total >= ${most.uploads} or bytes > ${most.bytes - given.length})`

    const [, ended, [upload]] = await this.#store.write([
      db.update(uploads).set(ENDED).where(isKeyStale),
      db.update(uploads).set(ENDED).where(inArray(uploads.id, surplus)).returning(FIELDS),
      db
        .insert(uploads)
        .values({ ...given, id, ownerId, expiresAt })
        .onConflictDoNothing()
        .returning(FIELDS),
    ])
    return { upload, ended }
  }

  async find(id: string): Promise<ResumableUpload> {
    const upload = await this.#findWhere(isOwn(this.#store, id))
    if (upload) return upload

    const lifetime = 'One lasts for 24 hours, or until its photo is deleted.'
    throw new DomainError('not_found', `You have no upload with this id. ${lifetime}`)
  }

  findByKey(key: string): Promise<ResumableUpload | undefined> {
    return this.#findWhere(this.#hasKey(key))
  }

  /**
   * The one compare-and-set: it changes an upload only if that is still open and at this offset.
   * Otherwise another request has come between, and it throws `OffsetConflict` or `not_found`.
   */
  async change(
    upload: Pick<ResumableUpload, 'id' | 'offset'>,
    changes: Partial<ResumableUpload>,
  ): Promise<ResumableUpload> {
    const update = this.#store.db.update(uploads).set({ ...changes, updatedAt: sql`now()` })
    const [changed] = await run(update.where(this.#isOpenAt(upload)).returning(FIELDS))

    if (!changed) throw new OffsetConflict(await this.find(upload.id))
    return changed
  }

  /** Lets a photo be inserted only while the upload is open, and closes the upload along with it. */
  closingWithInsert(upload: ResumableUpload): Destination['along'] {
    const isOpenAt = this.#isOpenAt(upload)

    return {
      condition: sql`exists (select from ${uploads} where ${isOpenAt} for update)`,
      afterInsert: ({ id }) =>
        this.#store.db
          .update(uploads)
          .set(finishedAs(upload, id))
          .where(and(isOpenAt, sql`exists (select from ${photos} where ${eq(photos.id, id)})`)),
    }
  }

  async noteIgnored(id: string, ignored: readonly FieldError[]): Promise<void> {
    await run(this.#store.db.update(uploads).set({ ignored }).where(isOwn(this.#store, id)))
  }

  /** Ends one upload, whether it is open or finished. Like `endOpen`, it returns what it has ended. */
  end(id: string): Promise<ResumableUpload[]> {
    return this.#endWhere(isOwn(this.#store, id))
  }

  /** Ends all of the user's unfinished uploads. */
  endOpen(): Promise<ResumableUpload[]> {
    return this.#endWhere(and(eq(uploads.ownerId, this.#store.ownerId), isNull(uploads.photoId)))
  }

  async #endWhere(condition: SQL | undefined): Promise<ResumableUpload[]> {
    return run(this.#store.db.update(uploads).set(ENDED).where(condition).returning(FIELDS))
  }

  async #findWhere(condition: SQL): Promise<ResumableUpload | undefined> {
    const all = this.#store.db.select(FIELDS).from(uploads)
    const [upload] = await run(all.where(and(condition, isThere())))
    return upload
  }

  #hasKey(key: string | null): SQL {
    return sql`${eq(uploads.ownerId, this.#store.ownerId)} and ${uploads.idempotencyKey} = ${key}`
  }

  #isOpenAt({ id, offset }: Pick<ResumableUpload, 'id' | 'offset'>): SQL {
    return allOf([isOwn(this.#store, id), isOpen(), eq(uploads.offset, offset)])
  }
}

export function isOwn({ ownerId }: DrizzleStore, id: string): SQL {
  return allOf([eq(uploads.ownerId, ownerId), eq(uploads.id, storable(uploads.id, id) as string)])
}

export function isOpen(): SQL {
  return allOf([gt(uploads.expiresAt, new Date()), isNull(uploads.photoId)])
}

/** A client takes a finished upload for a stored photo, so one whose photo has gone is gone too. */
function isThere(): SQL {
  const hasPhoto = sql`exists (select from ${photos}
    where ${eq(photos.id, uploads.photoId)} and ${isNull(photos.deletedAt)})`

  return sql`(${gt(uploads.expiresAt, new Date())} and (${isNull(uploads.photoId)} or ${hasPhoto}))`
}

/** What changes in an upload when its photo exists. */
export function finishedAs(
  { length }: ResumableUpload,
  photoId: string,
): Pick<ResumableUpload, 'offset' | 'pieces' | 'receivingAt' | 'photoId'> {
  return { offset: length, pieces: [], receivingAt: null, photoId }
}
