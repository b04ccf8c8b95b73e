import { type SQL, sql } from 'drizzle-orm'

/** A text that differs after any change in this user's feed. drizzle/0020 explains it. */
export function feedVersion(userId: string): SQL {
  return sql`feed_version(${userId})`
}
