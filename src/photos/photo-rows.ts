// Statements on photo rows that an upload and a recovery share.
import { and, eq, type SQL, sql } from 'drizzle-orm'
import type { StoredImage } from '../media/store/scan-image.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { allOf, listOf, nameOf } from '../repository/drizzle/expressions.ts'
import { columnsOf } from '../repository/model.ts'
import { photos } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'
import { deletedContents } from './deletion-table.ts'
import type { Photo } from './photo-model.ts'
import type { UploadDetails } from './upload/upload.ts'

/** A row before Postgres has added its owner and its times. */
export type NewPhoto = Omit<Photo, 'ownerId' | 'createdAt' | 'updatedAt' | 'deletedAt'>

export function newPhoto(id: string, image: StoredImage, details: UploadDetails): NewPhoto {
  const { path, size, sha256, metadata } = image
  const { caption = null, filename = null } = details

  const { duration, contentId, isUtcOnly, takenMillisecond, description, ...stored } = metadata

  return { id, caption, filename, path, size, sha256, ...stored }
}

export function withContent({ ownerId }: DrizzleStore, sha256: string): SQL {
  return allOf([eq(photos.ownerId, ownerId), eq(photos.sha256, sha256)])
}

/**
 * Inserts the row if all the conditions hold and the owner has no photo with the same SHA-256. The
 * conditions may read the owner's row in `users`.
 */
export function insertIf(
  { ownerId }: DrizzleStore,
  photo: NewPhoto & { createdAt?: Date },
  conditions: readonly SQL[],
): SQL {
  const row = { ...photo, ownerId }
  const columns = columnsOf(photos)
  const names = Object.keys(row) as (keyof typeof row)[]

  return sql`insert into ${photos} (${listOf(names.map((name) => nameOf(columns[name])))})
    select ${listOf(names.map((name) => sql`${row[name]}`))} from ${users}
    where ${allOf([eq(users.id, ownerId), ...conditions])}
    on conflict (${nameOf(photos.ownerId)}, ${nameOf(photos.sha256)}) do nothing`
}

/**
 * Drops a row whose original is gone, as after a restore. Its content then counts as never seen, not
 * as deleted, so a phone that still has it sends it again.
 */
export async function dropRow(
  store: DrizzleStore,
  { id, sha256 }: Pick<Photo, 'id' | 'sha256'>,
): Promise<void> {
  const { db, ownerId } = store

  await store.write([
    db.delete(photos).where(and(eq(photos.ownerId, ownerId), eq(photos.id, id))),
    db
      .delete(deletedContents)
      .where(and(eq(deletedContents.ownerId, ownerId), eq(deletedContents.sha256, sha256))),
  ])
}
