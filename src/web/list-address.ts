// Which photos a page lists, and where in them it starts. All of it is in the address.
import { invalidQuery, type Query, quoted } from '../http/query/parameters.ts'
import { isOnCalendar } from '../lib/calendar.ts'
import type { Photo } from '../photos/photo-model.ts'
import { isUuid } from '../repository/columns.ts'
import type { PageContext } from './context.ts'

const FILTERS = ['q', 'day', 'period', 'favorite', 'kind', 'album', 'trashed'] as const

/** The viewer and the forms carry these along, so that they stay within the list and lead back to it. */
export type ListFilters = Partial<Record<(typeof FILTERS)[number], string> & { tag: string[] }>

type LinkQuery = Readonly<Record<string, string | readonly string[] | undefined>>

/** A point in the timeline. It stays good when its photo has left the list. */
export type Place = Pick<Photo, 'timelineOrder' | 'id'>

export function filtersIn({ req }: PageContext): ListFilters {
  const entries = FILTERS.map((name) => [name, req.query(name)?.trim()])
  const tags = new Set(req.queries('tag')?.flatMap((tag) => tag.trim() || []))

  return { ...Object.fromEntries(entries.filter(([, value]) => value)), tag: [...tags] }
}

/** A name and a value for each that is given. A list repeats its name. */
export function pairsOf(parameters: LinkQuery): [string, string][] {
  return Object.entries(parameters).flatMap(([name, values]) =>
    [values || []].flat().map((value): [string, string] => [name, value]),
  )
}

export function linkTo(path: string, parameters: LinkQuery): string {
  const pairs = pairsOf(parameters)
  return pairs.length > 0 ? `${path}?${new URLSearchParams(pairs)}` : path
}

/** A photo in the viewer, whose arrows stay within this list. */
export function photoLink(id: string, filters: ListFilters): string {
  return linkTo(`/photos/${id}`, filters)
}

/** A form that was opened from the viewer names that photo as `from`, and leads back to it. */
export function viewerOf(c: PageContext): string | undefined {
  const from = c.req.query('from')
  return from && isUuid(from) ? photoLink(from, filtersIn(c)) : undefined
}

/** Where a further form is posted, so that it too knows where the user came from. */
export function onwardLink(c: PageContext, path: string, at?: string): string {
  return linkTo(path, { ...filtersIn(c), at, from: c.req.query('from') })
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
