import type { Criterion } from '../repository/criteria.ts'
import type { Photo, PhotoModel } from './photo-model.ts'

export function inAlbum(albumId: string): Criterion<PhotoModel> {
  return { name: 'inAlbum', where: { relatedTo: ['albums', albumId] } }
}

/** By the camera's clock, both ends included: `takenBetween('2024-04-01T00:00:00', …)`. */
export function takenBetween(first: string, last: string): Criterion<PhotoModel> {
  return { name: 'takenBetween', where: ['takenAt', 'between', [first, last]] }
}

export function trashed(which: 'only' | 'with'): Criterion<PhotoModel> {
  return { name: 'trashed', trashed: which }
}

export function ofKind(kinds: readonly Photo['kind'][]): Criterion<PhotoModel> {
  return { name: 'ofKind', where: ['kind', 'in', kinds] }
}

/** A list shows a Live Photo once, by its still. */
export const withoutMotion: Criterion<PhotoModel> = {
  name: 'withoutMotion',
  where: ['kind', '!=', 'motion'],
}

export function withIds(ids: readonly string[]): Criterion<PhotoModel> {
  return { name: 'withIds', where: ['id', 'in', ids] }
}

export function favorite(isFavorite: boolean): Criterion<PhotoModel> {
  return { name: 'favorite', where: ['favorite', '=', isFavorite] }
}

/** With all of these tags, whatever their case and accents. */
export function tagged(...tags: string[]): Criterion<PhotoModel> {
  return { name: 'tagged', where: { and: tags.map((tag) => ['tags', 'has', tag] as const) } }
}

export type BoundingBox = readonly [west: number, south: number, east: number, north: number]

/** A box whose west is east of its east crosses the 180th meridian. */
export function within([west, south, east, north]: BoundingBox): Criterion<PhotoModel> {
  const sides = [
    ['longitude', '>=', west],
    ['longitude', '<=', east],
  ] as const

  const longitude = west <= east ? { and: sides } : { or: sides }
  return { name: 'within', where: { and: [['latitude', 'between', [south, north]], longitude] } }
}
