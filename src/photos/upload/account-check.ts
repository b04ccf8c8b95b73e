// An upload can take minutes, and its account may be erased or suspended meanwhile.
import { eq, sql } from 'drizzle-orm'
import { isSuspended } from '../../auth/override-table.ts'
import { SUSPENDED } from '../../auth/overrides.ts'
import type { DrizzleStore, Statement } from '../../repository/drizzle/drizzle-store.ts'
import { type RefusalReason, refuseIf } from '../../repository/drizzle/refusals.ts'
import { users } from '../../schema/user-table.ts'

export const ERASED: RefusalReason = {
  code: 'forbidden',
  message: 'The account was erased while this upload was arriving, so nothing was stored.',
}

/**
 * Undoes its whole transaction unless the account is still the one that was made at `createdAt`, and
 * is not suspended. Any write makes an erased account anew, but with a later time.
 */
export function checkAccount({ db, ownerId }: DrizzleStore, createdAt: Date): Statement {
  const notErased = refuseIf(sql`not ${eq(users.createdAt, createdAt)}`, ERASED)
  const notSuspended = refuseIf(isSuspended(sql`${users.id}`), SUSPENDED)

  return db.execute(
    sql`select ${notErased}, ${notSuspended} from ${users} where ${eq(users.id, ownerId)}`,
  )
}
