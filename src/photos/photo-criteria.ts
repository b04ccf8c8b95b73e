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
