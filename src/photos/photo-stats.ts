import { desc, sql } from 'drizzle-orm'
import type { AnyCondition } from '../repository/criteria.ts'
import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'
import { keyListsOf } from '../repository/drizzle/folded-text.ts'
import { photos } from '../schema/photo-table.ts'
import { photoModel } from './photo-model.ts'
import type { PhotoStats, TagCount, TimelineDay } from './photo-repository.ts'

const month = sql<string | null>`to_char(${photos.takenAt}, 'YYYY-MM')`
const isMonth = sql<boolean>`grouping(${month}) = 0`
const camera = { make: photos.make, model: photos.model }
const totals = {
  photos: sql`count(*)`.mapWith(Number),
  bytes: sql`sum(${photos.size})`.mapWith(Number),
}

export async function readStats(store: DrizzleStore, where: AnyCondition): Promise<PhotoStats> {
  // One statement makes both groupings, so that a search runs once.
  const [groups] = await store.read(photoModel, { where }, [
    store.db
      .select({ isMonth, month, ...camera, totals })
      .from(photos)
      .where(store.where(photoModel, where))
      .groupBy(sql`grouping sets ((${month}), (${camera.make}, ${camera.model}))`)
      .orderBy(sql`${month} desc nulls last`, desc(totals.photos), camera.make, camera.model),
  ])
  const byMonth = groups.flatMap(({ isMonth, month, totals }) =>
    isMonth ? { month, ...totals } : [],
  )
  const byCamera = groups.flatMap(({ isMonth, make, model, totals }) =>
    isMonth ? [] : { make, model, ...totals },
  )

  return {
    photos: byMonth.reduce((total, group) => total + group.photos, 0),
    bytes: byMonth.reduce((total, group) => total + group.bytes, 0),
    byMonth,
    byCamera,
  }
}

export async function readTimeline(
  store: DrizzleStore,
  where: AnyCondition,
): Promise<TimelineDay[]> {
  const day = sql<string>`${photos.timelineOrder}::date`

  const [days] = await store.read(photoModel, { where }, [
    store.db
      .select({ date: day, count: totals.photos })
      .from(photos)
      .where(store.where(photoModel, where))
      .groupBy(day)
      .orderBy(desc(day)),
  ])
  return days
}

/** Even if each is as long as a tag may be, this many fit in an answer. */
export const MAX_TAGS_LISTED = 5000

/** Variants of one tag count together, under the spelling that comes first by code point. */
export async function readTags(store: DrizzleStore, where: AnyCondition): Promise<TagCount[]> {
  const [keys] = keyListsOf(photos.tags)

  // Counting each spelling first leaves few keys to work out.
  const spellings = sql`select tag.name collate "C" as name, count(*) as count
    from ${photos}, unnest(${photos.tags}) as tag (name)
    where ${store.where(photoModel, where)} and ${keys} is not null group by 1`

  const [{ rows }] = await store.read(photoModel, { where, groupsByText: true }, [
    store.db.execute<TagCount & Record<string, unknown>>(sql`
      select min(name) as name, sum(count)::int as count from (${spellings}) as spellings
      group by tag_key(name) collate "C"
      order by 2 desc, plain_text(min(name)) collate "C", 1 limit ${MAX_TAGS_LISTED}`),
  ])
  return rows
}
