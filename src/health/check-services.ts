import { sql } from 'drizzle-orm'
import type { ImageStore } from '../media/store/image-store.ts'
import type { Limits } from '../proxies/create-limits.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { users } from '../schema/user-table.ts'

/** Throws unless Postgres has fstop's tables, Redis runs the limiter's script and R2 answers. */
export async function checkServices(
  db: Database,
  limits: Limits,
  images: ImageStore,
): Promise<void> {
  const database = run(db.execute(sql`select from ${users} limit 0`))
  await Promise.all([database, limits.ping(), images.ping()])
}
