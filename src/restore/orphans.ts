// An orphan is an original that has no row. The sweep and a recovery judge it by the same rules.
import { and, eq, gte, type SQL, type SQLWrapper, sql } from 'drizzle-orm'
import { timeOfId } from '../media/object-paths.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { deletedContents, deletions } from '../photos/deletion-table.ts'
import { photos } from '../schema/photo-table.ts'

/** An orphan, and whose upload it was. */
export interface OwnedOrphan {
  readonly id: string
  readonly owner: string
  /** By R2's clock. A resumable upload's id can be a day older than this. */
  readonly storedAt: Date
}

/** Whether the database knows nothing of an object: it has no row, and is not being deleted. */
export function isOrphan(id: SQLWrapper | string): SQL {
  return sql`(not exists (select from ${photos} where ${photos.id} = ${id})
    and not exists (select from ${deletions} where ${deletions.photoId} = ${id}))`
}

/** The ids as a table named `listed`. */
export function listed(ids: readonly string[]): SQL {
  return sql`unnest(${sql.param(ids)}::uuid[]) as listed (id)`
}

/** Whether the owner has deleted the same photo for good since. Then this copy must not return. */
export function isDeletedSince(orphan: OwnedOrphan, sha256: string): SQL<boolean> {
  const { id, owner, storedAt } = orphan
  const deleted = and(
    eq(deletedContents.ownerId, owner),
    eq(deletedContents.sha256, sha256),
    gte(deletedContents.deletedAt, new Date(Math.max(timeOfId(id), storedAt.getTime()))),
  )
  return sql`exists (select from ${deletedContents} where ${deleted})`
}

/** The same for the owner's whole account. */
export async function isErasedSince(
  images: ImageStore,
  { id, owner }: OwnedOrphan,
): Promise<boolean> {
  const erasure = await images.marks.erasureOf(owner)
  return erasure !== null && erasure.erasedAt >= timeOfId(id)
}
