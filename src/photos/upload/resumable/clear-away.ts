import { inArray } from 'drizzle-orm'
import type { ImageStore } from '../../../media/store/image-store.ts'
import { type Database, run } from '../../../repository/drizzle/database.ts'
import { type ResumableUpload, uploads } from './upload-table.ts'

/**
 * Removes the pieces and parts of uploads that have been ended, and then their rows. If it fails,
 * the scheduled job does the same.
 *
 * It never removes an original. One that was completed and has no row may be a photo that a restore
 * has lost, so that upload's row is left for the job to hand to the sweep.
 */
export async function clearAway(
  db: Database,
  images: ImageStore,
  ended: readonly ResumableUpload[],
): Promise<void> {
  if (ended.length === 0) return

  const pieces = ended.map(({ id }) => images.pieces.removeAll(id))
  await Promise.all([...pieces, ...ended.map((upload) => abortBuild(images, upload))])

  const ids = ended.filter((upload) => !unusedOriginalOf(upload)).map(({ id }) => id)
  await run(db.delete(uploads).where(inArray(uploads.id, ids)))
}

type Ended = Pick<ResumableUpload, 'build' | 'photoId'>

export async function abortBuild(images: ImageStore, { build, photoId }: Ended): Promise<void> {
  if (!build || build.id === photoId) return
  await images.originals.resumeMultipart(build.id, build.multipartId).abort()
}

/** The id of the original that this upload may have completed without making it a photo. */
export function unusedOriginalOf({ build, photoId }: Ended): string | null {
  return build?.sha256 && build.id !== photoId ? build.id : null
}

/** The scheduled job removes all that is left of an upload once it has expired. */
export function leaveToTheJob(): void {}
