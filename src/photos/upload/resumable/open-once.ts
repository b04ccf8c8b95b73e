import { ValidationError } from '../../../errors.ts'
import {
  type Announcement,
  KeyTaken,
  OffsetConflict,
  type ResumableUploads,
} from './resumable-uploads.ts'
import { detailsIn } from './upload-metadata.ts'
import type { ResumableUpload } from './upload-table.ts'

/** Opens an upload, unless the caller has one with the same idempotency key. */
export async function openOnce(
  uploads: ResumableUploads,
  announcement: Announcement,
): Promise<ResumableUpload> {
  // Bad details are refused before anything is charged, as they are in a plain upload.
  detailsIn(announcement.metadata)

  const { chunk, ...opening } = announcement
  if (opening.idempotencyKey === undefined) return uploads.create(announcement)

  const upload = await findOrCreate(uploads, opening, opening.idempotencyKey)
  if (!chunk || upload.offset > 0) return upload

  // A retry can find this upload, so a failure of these bytes must neither end it nor refund it.
  return uploads.appendToUpload(upload.id, 0, chunk).catch((error: unknown) => {
    if (error instanceof OffsetConflict) return error.upload
    throw error
  })
}

/** It looks before it charges, since the first request may have spent the last of the allowance. */
async function findOrCreate(
  uploads: ResumableUploads,
  announcement: Announcement,
  key: string,
): Promise<ResumableUpload> {
  const earlier = await uploads.findUploadByKey(key)
  if (earlier) return sameFile(earlier, announcement)

  try {
    return await uploads.create(announcement)
  } catch (error) {
    const winner = error instanceof KeyTaken && (await uploads.findUploadByKey(key))
    if (winner) return sameFile(winner, announcement)
    throw error
  }
}

/** A client that got another file's upload would take its own file for stored. */
function sameFile(upload: ResumableUpload, { length, metadata }: Announcement): ResumableUpload {
  const [before, now] = [upload.metadata, metadata].map((text) => detailsIn(text).sha256)
  if (upload.length === length && (!before || !now || before === now)) return upload

  const message = 'was used for another file. Give each file a key of its own'
  throw new ValidationError([{ field: 'Idempotency-Key', message }])
}
