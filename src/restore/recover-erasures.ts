import { and, eq, sql } from 'drizzle-orm'
import { inBatches } from '../lib/batches.ts'
import { ERASED_USER, type ErasureMark } from '../media/store/bucket-marks.ts'
import { deletions } from '../photos/deletion-table.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { users } from '../schema/user-table.ts'
import { eraseSomeRows } from '../users/erase-rows.ts'
import type { StageInput, StageResult } from './recovery-step.ts'

const A_STEP = { batches: 100, ms: 20_000 }

interface Erased extends Record<string, unknown> {
  readonly id: string
  readonly erasedAt: number
}

/** Erases again the accounts that the restore brought back. It takes a page of the bucket's marks. */
export async function repeatErasures({
  db,
  images,
  isDryRun,
  after,
}: StageInput): Promise<StageResult> {
  const { marks, more } = await images.marks.erasures(after)
  const remaining = await accountsMarkedBy(db, marks)
  const found = remaining.length

  if (!isDryRun) {
    await inBatches(A_STEP, async () => {
      const [account] = remaining
      if (account && (await eraseSome(db, account))) remaining.shift()
      return { count: 0, isLast: remaining.length === 0 }
    })
    if (remaining.length > 0)
      return { counts: { accountsErased: found - remaining.length }, next: after }
  }
  return {
    counts: { accountsErased: found },
    next: more ? (marks.at(-1)?.userHash ?? after) : undefined,
  }
}

async function accountsMarkedBy(db: Database, marks: readonly ErasureMark[]): Promise<Erased[]> {
  if (marks.length === 0) return []

  const { rows } = await run(
    db.execute<Erased>(sql`
      select ${users.id}, mark."erasedAt"
      from json_to_recordset(${JSON.stringify(marks)}::json)
        as mark ("userHash" text, "createdAt" timestamptz, "erasedAt" float8)
      join ${users} on ${users.createdAt} <= mark."createdAt"
        and encode(sha256(convert_to(${ERASED_USER}::text || ${users.id}, 'UTF8')), 'hex') = mark."userHash"`),
  )
  return rows
}

/**
 * The user may have signed up again and uploaded to the account that came back. Those photos lose
 * their rows here but not their objects, so the next stage gives them back.
 */
function eraseSome(db: Database, { id, erasedAt }: Erased): Promise<Date | undefined> {
  const isNewer = sql`uuid_extract_timestamp(${deletions.photoId}) > ${new Date(erasedAt).toISOString()}`
  const spareNewer = db.delete(deletions).where(and(eq(deletions.ownerId, id), isNewer))

  return eraseSomeRows(new DrizzleStore(db, users, id), [spareNewer])
}
