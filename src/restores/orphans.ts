import { type SQL, sql } from 'drizzle-orm'
import type { ListedOriginal } from '../media/store/image-store.ts'
import { deletions } from '../photos/deletion-table.ts'
import { photos } from '../schema/photo-table.ts'

/** Whether the database knows nothing of an object: it has no row, and is not being deleted. */
export function isOrphan(id: SQL | string): SQL {
  return sql`(not exists (select from ${photos} where ${photos.id} = ${id})
    and not exists (select from ${deletions} where ${deletions.photoId} = ${id}))`
}

/** The originals as a table named `listed`, with the columns `id` and `stored_at`. */
export function asTable(originals: readonly ListedOriginal[]): SQL {
  const ids = sql.param(originals.map(({ id }) => id))
  const times = sql.param(originals.map(({ storedAt }) => storedAt.toISOString()))

  return sql`unnest(${ids}::uuid[], ${times}::timestamptz[]) as listed (id, stored_at)`
}
