import { and, eq, inArray, sql } from 'drizzle-orm'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { photos } from '../schema/photo-table.ts'

/**
 * Drops a row whose original is gone. That is no deletion: no object is removed for it, and its
 * content counts as never seen, so a phone that still has the photo sends it again.
 */
export async function dropRow(store: DrizzleStore, id: string): Promise<void> {
  const { db, ownerId } = store
  const isIt = and(eq(photos.ownerId, ownerId), eq(photos.id, id))
  const itsMotion = db.select({ id: photos.motionId }).from(photos).where(isIt)

  await store.write([
    db.execute(sql`select set_config('fstop.deleting', 'lost', true)`),
    // A motion has an original of its own, so it must not be deleted along with its still.
    db.update(photos).set({ kind: 'video' }).where(inArray(photos.id, itsMotion)),
    db.delete(photos).where(isIt),
  ])
}
