// What is remembered of deleted records is outside every quota, and a client that creates and deletes
// in a loop would grow it for ever. So past a number that no person reaches, the oldest is forgotten.
import { eq, gt, sql } from 'drizzle-orm'
import type { FeedSource } from '../config/feature.ts'
import type { BatchResult } from '../lib/batches.ts'
import { deletedContents } from '../photos/deletion-table.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { allOf } from '../repository/drizzle/expressions.ts'
import { users } from '../schema/user-table.ts'
import { changes } from '../sync/change-table.ts'
import { endCursors } from '../sync/end-cursors.ts'

const MAX_TOMBSTONES = 500_000
const BATCH_SIZE = 50_000

/** Forgets one batch, for one user who has too many. */
export async function forgetTombstones(
  db: Database,
  sources: readonly FeedSource[],
): Promise<BatchResult> {
  const [user] = await run(
    db.select({ id: users.id }).from(users).where(gt(users.tombstones, MAX_TOMBSTONES)).limit(1),
  )
  if (!user) return { count: 0, isLast: true }

  const isGone = sources.map(
    ({ model: { table } }) =>
      sql`not exists (select from ${table} where ${table.id} = ${changes.recordId})`,
  )
  const oldest = sql`select ${changes.number} from ${changes}
    where ${allOf([eq(changes.ownerId, user.id), ...isGone])}
    order by ${changes.number} limit ${BATCH_SIZE}`
  const excessHashes = sql`select ${deletedContents.sha256} from ${deletedContents}
    where ${eq(deletedContents.ownerId, user.id)} offset ${MAX_TOMBSTONES} limit ${BATCH_SIZE}`

  const [{ rowCount }] = await new DrizzleStore(db, users, user.id).write([
    db
      .delete(changes)
      .where(allOf([eq(changes.ownerId, user.id), sql`${changes.number} = any(array(${oldest}))`])),
    db
      .delete(deletedContents)
      .where(
        allOf([
          eq(deletedContents.ownerId, user.id),
          sql`${deletedContents.sha256} = any(array(${excessHashes}))`,
        ]),
      ),
    db
      .update(users)
      .set({ tombstones: sql`${users.tombstones} - ${BATCH_SIZE}` })
      .where(eq(users.id, user.id)),
    // A phone may not have seen these tombstones, so it has to start over.
    ...endCursors(db, [user.id]),
  ])
  return { count: rowCount, isLast: false }
}
