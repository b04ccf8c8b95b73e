import { sql } from 'drizzle-orm'
import type { Database } from '../repository/drizzle/database.ts'
import type { Statement } from '../repository/drizzle/drizzle-store.ts'
import { isAnyOf } from '../repository/drizzle/expressions.ts'
import { users } from '../schema/user-table.ts'
import { feedParts } from './change-table.ts'

/** The statements that make every sync cursor of these users a 410. Run them in one batch. */
export function endCursors(db: Database, userIds: readonly string[]): [Statement, Statement] {
  return [
    db
      .update(users)
      .set({ feedId: sql`gen_random_uuid()`, feedPart: null, feedLife: null })
      .where(isAnyOf(users.id, userIds)),
    db.delete(feedParts).where(isAnyOf(feedParts.ownerId, userIds)),
  ]
}
