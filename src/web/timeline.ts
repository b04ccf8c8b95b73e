// Reads a stretch of a list, from any place and in either direction.
import { MAX_PAGE } from '../http/query/grammar.ts'
import { invalidQuery, type Query, quoted, wholeNumber } from '../http/query/parameters.ts'
import { spanOf } from '../http/query/search-values.ts'
import { narrowed } from '../http/resource/resource.ts'
import { takenBetween } from '../photos/photo-criteria.ts'
import { BETWEEN_TAGS } from '../photos/photo-filters.ts'
import { type Photo, type PhotoModel, photoModel } from '../photos/photo-model.ts'
import type { PhotoRepository } from '../photos/photo-repository.ts'
import { listCriteria } from '../photos/summary-routes.ts'
import type { Criterion } from '../repository/criteria.ts'
import { cursorAt } from '../repository/cursor.ts'
import { orderOf } from '../repository/query.ts'
import { type ListFilters, type Place, placeIn } from './list-address.ts'

export const PER_PAGE = 60

/** How many photos stand above the one to which the user comes back. */
const LEAD_IN = 24

const END_OF_DAY = 'T23:59:59.999999'

export interface Stretch {
  /** Newest first. */
  readonly photos: readonly Photo[]
  readonly hasNewer: boolean
  readonly hasOlder: boolean
  /** The photo at the place that was asked for, or else the nearest. */
  readonly current?: Photo
}

export function photosIn(photos: PhotoRepository, filters: ListFilters): PhotoRepository {
  return narrowed(photos, [
    ...listCriteria({ ...filters, tag: filters.tag?.join(BETWEEN_TAGS) }),
    ...(filters.period ? [during(filters.period)] : []),
    ...(filters.day ? [takenOn(filters.day)] : []),
  ])
}

export async function readStretch(list: PhotoRepository, query: Query): Promise<Stretch> {
  if (query.newer) {
    const { rows, hasMore } = await walk(list, 'asc', placeIn(query.newer), PER_PAGE)
    return { photos: rows.toReversed(), hasNewer: hasMore, hasOlder: true }
  }
  if (query.at) {
    const newer = await walk(list, 'asc', placeIn(query.at), LEAD_IN)
    const { rows, hasMore } = await walk(list, 'desc', newer.rows[0], PER_PAGE)
    const photos = [...newer.rows.toReversed(), ...rows]
    return { photos, hasNewer: newer.hasMore, hasOlder: hasMore, current: rows[0] ?? photos.at(-1) }
  }
  if (query.page) {
    const page = pageIn(query)
    const ordered = list.pushCriteria(inOrder('desc'))
    const { rows, nextCursor } = await ordered.paginate({ limit: PER_PAGE, page })
    return { photos: rows, hasNewer: page > 1, hasOlder: nextCursor !== null }
  }

  const from = query.month ? endOf(query.month) : query.older ? placeIn(query.older) : undefined
  const { rows, hasMore } = await walk(list, 'desc', from, PER_PAGE)
  return { photos: rows, hasNewer: from !== undefined, hasOlder: hasMore }
}

export function pageIn(query: Query): number {
  return wholeNumber('page', query.page || '1', MAX_PAGE)
}

/** The photos on either side of a place. */
export async function neighboursOf(
  list: PhotoRepository,
  place: Place,
): Promise<{ previous?: Photo; next?: Photo }> {
  const [newer, older] = await Promise.all([
    walk(list, 'asc', place, 1),
    walk(list, 'desc', place, 1),
  ])
  return { previous: newer.rows[0], next: older.rows[0] }
}

/** The photos beyond a place, nearest first. */
async function walk(
  list: PhotoRepository,
  direction: 'asc' | 'desc',
  from: Place | undefined,
  limit: number,
): Promise<{ rows: Photo[]; hasMore: boolean }> {
  const criterion = inOrder(direction)
  const cursor = from && cursorAt(photoModel, orderOf([criterion], photoModel.sortsBy), from)

  const { rows, nextCursor } = await list.pushCriteria(criterion).paginate({ limit, cursor })
  return { rows, hasMore: nextCursor !== null }
}

function inOrder(direction: 'asc' | 'desc'): Criterion<PhotoModel> {
  return { name: 'timeline', orderBy: [['timelineAt', direction]] }
}

/** The place just after every photo of a month. */
function endOf(month: string): Place {
  const lastDay = [31, 30, 29, 28].map((day) => `${month}-${day}`).find(spanOfDay)
  if (!lastDay) throw invalidQuery(`month must be like 2024-04, not ${quoted(month)}.`)

  return { timelineOrder: lastDay + END_OF_DAY, id: 'ffffffff-ffff-ffff-ffff-ffffffffffff' }
}

function spanOfDay(day: string): ReturnType<typeof spanOf> {
  return spanOf('wallClock', day)
}

/** By the timeline's date, as a year, a month or a day: `2024`, `2024-04`, `2024-04-13`. */
function during(period: string): Criterion<PhotoModel> {
  const first = /^\d{4}(-\d\d){0,2}$/.test(period) && `${period}-01-01`.slice(0, 10)
  if (!first || !spanOfDay(first)) {
    throw invalidQuery(`period must be like 2024, 2024-04 or 2024-04-13, not ${quoted(period)}.`)
  }

  const isDay = period === first
  const last = isDay ? `${period}${END_OF_DAY}` : endOf(`${period}-12`.slice(0, 7)).timelineOrder
  return { name: 'during', where: ['timelineOrder', 'between', [`${first}T00:00:00`, last]] }
}

function takenOn(day: string): Criterion<PhotoModel> {
  const span = spanOfDay(day)
  if (!span) throw invalidQuery(`day must be a date like 2024-04-13, not ${quoted(day)}.`)
  return takenBetween(String(span[0]), String(span[1]))
}
