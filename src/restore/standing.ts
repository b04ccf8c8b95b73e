// How the database and the bucket compare. Nothing here changes either of them.
import { getTableColumns, not, sql } from 'drizzle-orm'
import type { InstallationMark } from '../media/store/bucket-marks.ts'
import type { ImageStore } from '../media/store/image-store.ts'
import { type Database, run } from '../repository/drizzle/database.ts'
import { databaseIdentity, databaseLife, installation } from '../schema/installation-table.ts'
import { isOrphan, listed } from './orphans.ts'

export const CHECK_SETTINGS = 'Check DATABASE_URL and the PHOTOS binding.'

type InstallationRow = typeof installation.$inferSelect & {
  readonly identityNow: string
  readonly lifeNow: string
}

export interface Standing {
  readonly row: InstallationRow
  readonly mark: InstallationMark | null
  /** A bucket that is `empty` has no mark and no photos, though the database has had a bucket. */
  readonly bucket: 'ours' | 'foreign' | 'empty'
  /** Why `fstop recover` has to run, or null. */
  readonly recoveryReason: string | null
}

export async function readStanding(db: Database, images: ImageStore): Promise<Standing> {
  // The bucket is read first and written last, so its count is never ahead without a restore.
  const mark = await images.marks.installation()
  const now = { identityNow: databaseIdentity, lifeNow: databaseLife }
  const [row] = await run(
    db.select({ ...getTableColumns(installation), ...now }).from(installation),
  )
  if (!row) throw new Error('The table "installation" has lost its row, so nothing is removed.')

  if (mark && mark.id !== row.id) return { row, mark, bucket: 'foreign', recoveryReason: null }
  const bucket = mark ? 'ours' : await judgeUnmarked(db, images, row)

  // Another request may have marked a new bucket, and begun to fill it, since the mark was read.
  if (bucket !== 'ours' && (await images.marks.installation())) return readStanding(db, images)
  return { row, mark, bucket, recoveryReason: row.recoveryReason ?? proofOfRestore(row, mark) }
}

/** What is wrong with a bucket that is not `ours`. */
export function mismatch({ row, mark, bucket }: Standing): string {
  const unmarked = bucket === 'empty' ? 'is empty' : 'holds photos that it does not know'
  const fault = mark ? `belongs to ${mark.id}` : unmarked
  return `The database is installation ${row.id}, but the bucket ${fault}`
}

/** A bucket without a mark is ours if it holds a photo of ours, or if both sides are new. */
async function judgeUnmarked(
  db: Database,
  images: ImageStore,
  { markedAt }: InstallationRow,
): Promise<Standing['bucket']> {
  const { ids } = await images.originals.list(null)
  if (ids.length === 0) return markedAt === null ? 'ours' : 'empty'

  const isKnown = not(isOrphan(sql`listed.id`))
  const { rowCount } = await run(db.execute(sql`select from ${listed(ids)} where ${isKnown}`))
  return rowCount > 0 ? 'ours' : 'foreign'
}

function proofOfRestore(row: InstallationRow, mark: InstallationMark | null): string | null {
  if (row.identity !== null && row.identity !== row.identityNow) {
    return 'The database is a copy of the one that was in use'
  }
  return mark && mark.runs > row.runs ? 'The database is older than the bucket' : null
}
