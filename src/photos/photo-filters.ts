import { allowListed, invalidQuery, queryParameter, quoted } from '../http/query/parameters.ts'
import type { Filters } from '../http/resource/resource.ts'
import { isUuid } from '../repository/columns.ts'
import { inAlbum, trashed } from './photo-criteria.ts'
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
