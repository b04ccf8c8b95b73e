import { allowListed, invalidQuery, queryParameter, quoted } from '../http/query/parameters.ts'
import type { Filters } from '../http/resource/resource.ts'
import { isUuid } from '../repository/columns.ts'
import { KINDS } from '../schema/photo-table.ts'
import { inAlbum, ofKind, trashed, withoutMotion } from './photo-criteria.ts'
import type { PhotoModel } from './photo-model.ts'

const TRASHED = ['only', 'with'] as const

export const photoFilters = {
  parameters: [
    queryParameter('trashed', 'Only the trash, or the trash as well', {
      type: 'string',
      enum: [...TRASHED],
    }),
    queryParameter('album', 'Only the photos in this album', { type: 'string', format: 'uuid' }),
  ],

  criteria(query) {
    if (query.album && !isUuid(query.album)) {
      throw invalidQuery(`album must be the id of an album, not ${quoted(query.album)}.`)
    }
    return [
      ...(query.trashed ? [trashed(allowListed('trashed', query.trashed, TRASHED))] : []),
      ...(query.album ? [inAlbum(query.album)] : []),
    ]
  },
} satisfies Filters<PhotoModel>

export const photoListFilters = {
  parameters: [
    queryParameter('kind', 'Any of `image,video,motion`. By default `motion` is left out'),
  ],

  criteria({ kind }) {
    if (!kind) return [withoutMotion]
    return [ofKind(kind.split(/[,;]/).map((one) => allowListed('kind', one.trim(), KINDS)))]
  },
} satisfies Filters<PhotoModel>
