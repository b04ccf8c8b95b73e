// Which photos a page lists, and where in them it starts. All of it is in the address.
import { invalidQuery, type Query, quoted } from '../http/query/parameters.ts'
import { isOnCalendar } from '../lib/calendar.ts'
import type { Photo } from '../photos/photo-model.ts'
import { isUuid } from '../repository/columns.ts'

const FILTERS = ['q', 'day', 'favorite', 'tag', 'kind', 'album', 'trashed'] as const

/** The viewer and the forms carry these along, so that they stay within the list and lead back to it. */
export type ListFilters = Partial<Record<(typeof FILTERS)[number], string>>

/** A point in the timeline. It stays good when its photo has left the list. */
export type Place = Pick<Photo, 'timelineOrder' | 'id'>

export function filtersIn(query: Query): ListFilters {
  const entries = FILTERS.map((name) => [name, query[name]?.trim()])
  return Object.fromEntries(entries.filter(([, value]) => value))
}

export function linkTo(path: string, parameters: Query): string {
  const given = Object.entries(parameters).filter((entry): entry is [string, string] => !!entry[1])
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path
}

export function albumPath(id: string): string {
  return `/photos/albums/${id}`
}

export function listPath({ album, trashed }: ListFilters): string {
  if (trashed) return '/photos/trash'
  return album && isUuid(album) ? albumPath(album) : '/photos'
}

/** A list's page. `start` may be `at`, `older` or `newer` with a place, or `month` or `page`. */
export function listLink(filters: ListFilters, start: Query = {}): string {
  return linkTo(listPath(filters), { ...filters, album: undefined, trashed: undefined, ...start })
}

export function placeText({ timelineOrder, id }: Place): string {
  return `${timelineOrder}_${id}`
}

export function placeIn(text: string): Place {
  const [timelineOrder = '', id = ''] = text.split('_')
  const isTime = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?$/.test(timelineOrder)

  if (isTime && isOnCalendar(timelineOrder.slice(0, 19)) && isUuid(id)) return { timelineOrder, id }
  throw invalidQuery(`${quoted(text)} is no place in the timeline. The link may be cut short.`)
}
