import { desc, type SQL, sql } from 'drizzle-orm'
import { type Database, run } from '../repository/drizzle/database.ts'
import { photos } from '../schema/photo-table.ts'
import type { PhotoStats } from './photo-repository.ts'

const month = sql<string | null>`to_char(${photos.takenAt}, 'YYYY-MM')`
const camera = { make: photos.make, model: photos.model }
const totals = {
  photos: sql`count(*)`.mapWith(Number),
  bytes: sql`sum(${photos.size})`.mapWith(Number),
}

export async function readStats(db: Database, where: SQL): Promise<PhotoStats> {
  const [byMonth, byCamera] = await run(
    db.batch([
      db
        .select({ month, ...totals })
        .from(photos)
        .where(where)
        .groupBy(month)
        .orderBy(sql`${month} desc nulls last`),
      db
        .select({ ...camera, ...totals })
        .from(photos)
        .where(where)
        .groupBy(camera.make, camera.model)
        .orderBy(desc(totals.photos), camera.make, camera.model),
    ]),
  )

  return {
    photos: byMonth.reduce((total, group) => total + group.photos, 0),
    bytes: byMonth.reduce((total, group) => total + group.bytes, 0),
    byMonth,
    byCamera,
  }
}
