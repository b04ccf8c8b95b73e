import { and, inArray, lte, not, sql } from 'drizzle-orm'
import { describeFailure } from '../errors.ts'
import { type BatchResult, inBatches, type LoopBounds } from '../lib/batches.ts'
import { log } from '../lib/log.ts'
import { timeOfId } from '../media/object-paths.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { abortBuild, unusedOriginalOf } from '../photos/upload/resumable/clear-away.ts'
import { ENDED, UPLOAD_LIFETIME_MS } from '../photos/upload/resumable/upload-rows.ts'
import { type ResumableUpload, uploads } from '../photos/upload/resumable/upload-table.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { orphans } from '../restore/orphan-table.ts'
import { listed } from '../restore/orphans.ts'

const BATCH_SIZE = 1000

/** Each takes a call to R2, so a run aborts 1,000. */
const ABORTED_AT_ONCE = 50
const ABORTED_BATCHES = 20

/** R2 drops a multipart upload by itself after this long. */
const MULTIPART_LIFETIME_MS = 7 * 24 * 60 * 60 * 1000

const hasUnusedBuild = sql`(${uploads.build} is not null
  and ${uploads.build} ->> 'id' is distinct from ${uploads.photoId}::text)`

/** Removes all that expired uploads have left, and counts them. */
export async function removeExpiredUploads(
  db: Database,
  images: ImageStore,
  { batches, ms }: LoopBounds,
): Promise<number> {
  const half = ms / 2
  const built = await inBatches({ batches: ABORTED_BATCHES, ms: half }, () => abortSome(db, images))
  const others = await inBatches({ batches, ms: half }, () => removeSome(db, images))

  return built.count + others.count
}

/** An original that was completed and got no row goes to the sweep, which knows about restores. */
async function abortSome(db: Database, images: ImageStore): Promise<BatchResult> {
  const isDue = and(lte(uploads.expiresAt, new Date()), hasUnusedBuild)
  const due = db.select({ id: uploads.id }).from(uploads).where(isDue).limit(ABORTED_AT_ONCE)
  const ending = db.update(uploads).set(ENDED).where(inArray(uploads.id, due))

  const ended = await run(
    ending.returning({ id: uploads.id, build: uploads.build, photoId: uploads.photoId }),
  )
  if (ended.length === 0) return { count: 0, isLast: true }

  const outcomes = await Promise.all(ended.map((upload) => tryToAbort(images, upload)))
  const done = ended.filter((_, at) => outcomes[at])
  const uploadIds = done.map(({ id }) => id)
  const originalIds = done.flatMap((upload) => unusedOriginalOf(upload) ?? [])
  await run(
    db.batch([
      db.execute(sql`insert into ${orphans} (id, found_at)
        select id, now() from ${listed(originalIds)} on conflict do nothing`),
      db.delete(uploads).where(inArray(uploads.id, uploadIds)),
    ]),
  )
  return { count: done.length, isLast: done.length < ABORTED_AT_ONCE }
}

/** Returns whether the upload is dealt with. One that R2 will not abort must not stop the job. */
async function tryToAbort(
  images: ImageStore,
  upload: Pick<ResumableUpload, 'id' | 'build' | 'photoId'>,
): Promise<boolean> {
  try {
    await abortBuild(images, upload)
    return true
  } catch (error) {
    log('warn', 'upload_not_aborted', { id: upload.id, failure: describeFailure(error) })
    return Date.now() > timeOfId(upload.id) + UPLOAD_LIFETIME_MS + MULTIPART_LIFETIME_MS
  }
}

/** Removes one batch of rows and one of pieces. A piece's key tells its age, so it needs no row. */
async function removeSome(db: Database, images: ImageStore): Promise<BatchResult> {
  const now = new Date()
  const isDue = and(lte(uploads.expiresAt, now), not(hasUnusedBuild))
  const due = db.select({ id: uploads.id }).from(uploads).where(isDue).limit(BATCH_SIZE)

  const { rowCount } = await run(db.delete(uploads).where(inArray(uploads.id, due)))
  const pieces = await images.pieces.removeOlder(now.getTime() - UPLOAD_LIFETIME_MS)

  return { count: rowCount, isLast: rowCount < BATCH_SIZE && pieces.isLast }
}
