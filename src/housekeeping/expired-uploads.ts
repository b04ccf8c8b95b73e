import { inArray, lte } from 'drizzle-orm'
import type { BatchResult } from '../lib/batches.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { UPLOAD_LIFETIME_MS } from '../photos/upload/resumable/upload-rows.ts'
import { uploads } from '../photos/upload/resumable/upload-table.ts'
import { type Database, run } from '../repository/drizzle/database.ts'

const BATCH_SIZE = 1000

/** Removes one batch of rows and one of pieces. A piece's key tells its age, so it needs no row. */
export async function removeExpiredUploads(db: Database, images: ImageStore): Promise<BatchResult> {
  const now = new Date()
  const expired = db.select({ id: uploads.id }).from(uploads).where(lte(uploads.expiresAt, now))

  const { rowCount } = await run(
    db.delete(uploads).where(inArray(uploads.id, expired.limit(BATCH_SIZE))),
  )
  const pieces = await images.pieces.removeOlder(now.getTime() - UPLOAD_LIFETIME_MS)

  return { count: rowCount, isLast: rowCount < BATCH_SIZE && pieces.isLast }
}
