import { and, eq, type SQL, sql } from 'drizzle-orm'
import { albums } from '../albums/album-table.ts'
import type { DrizzleStore, Statement } from '../repository/drizzle/drizzle-store.ts'
import { hasMoreThan } from '../repository/drizzle/refusals.ts'
import { photos } from '../schema/photo-table.ts'
import { users } from '../schema/user-table.ts'
import { shares } from '../shares/share-table.ts'

/** Few enough that deleting them, with all that hangs on them, is well within a deadline. */
const ROWS_A_BATCH = 2000

/**
 * Erases one batch of a user's rows. Once the last is gone, it returns when the account was made.
 *
 * Every table hangs on the user's row by a cascading key, so deleting that takes it all. For a large
 * library one statement would miss its deadline, so the photos and albums are thinned first. Shares
 * end with the first batch.
 */
export async function eraseSomeRows(
  store: DrizzleStore,
  alongWith: readonly Statement[] = [],
): Promise<Date | undefined> {
  const { db, ownerId } = store
  const ownRows = (table: typeof photos | typeof albums): SQL =>
    sql`from ${table} where ${eq(table.ownerId, ownerId)}`
  const isLarge = sql`(${hasMoreThan(ROWS_A_BATCH, ownRows(photos))}
    or ${hasMoreThan(ROWS_A_BATCH, ownRows(albums))})`
  const someOf = (table: typeof photos | typeof albums): SQL =>
    sql`${table.id} = any(array(select ${table.id} ${ownRows(table)} limit ${ROWS_A_BATCH}))`

  const [[erased]] = await store.write([
    db
      .delete(users)
      .where(and(eq(users.id, ownerId), sql`not ${isLarge}`))
      .returning({ createdAt: users.createdAt }),
    db.delete(shares).where(eq(shares.ownerId, ownerId)),
    db.delete(photos).where(someOf(photos)),
    db.delete(albums).where(someOf(albums)),
    ...alongWith,
  ])
  return erased?.createdAt
}
