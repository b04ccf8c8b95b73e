import { metadataFilter } from '../albums/metadata-filter.ts'
import {
  allowListed,
  invalidQuery,
  listParameter,
  queryParameter,
  quoted,
  trueOrFalse,
} from '../http/query/parameters.ts'
import type { Filters } from '../http/resource/resource.ts'
import { isUuid } from '../repository/columns.ts'
import { KINDS } from '../schema/photo-table.ts'
import {
  type BoundingBox,
  favorite,
  inAlbum,
  ofKind,
  tagged,
  trashed,
  withIds,
  within,
  withoutMotion,
} from './photo-criteria.ts'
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

const MAX_IDS = 200
const MAX_TAG_FILTERS = 20

/** It joins the values of `tag`, as the one character that no tag holds. */
export const BETWEEN_TAGS = '\0'

const byMetadata = metadataFilter<PhotoModel>()

export const photoListFilters = {
  parameters: [
    listParameter('ids', `Up to ${MAX_IDS}, with commas. Without a \`limit\`, one page holds them`),
    listParameter('kind', 'Any of `image,video,motion`. Without it or `ids`, `motion` is left out'),
    queryParameter('favorite', 'Only favourites, or only the others', { type: 'boolean' }),
    {
      ...queryParameter(
        'tag',
        `Only photos with this tag, whatever its case and accents. Repeat it for up to ${MAX_TAG_FILTERS} tags that a photo must all have`,
      ),
      join: (tags: readonly string[]) => tags.join(BETWEEN_TAGS),
    },
    listParameter('bbox', '`west,south,east,north` in degrees. It may cross the 180th meridian'),
    ...byMetadata.parameters,
  ],

  criteria({ ids, kind, favorite: isFavorite, tag, bbox, metadata }) {
    const kinds = kind && itemsIn(kind).map((one) => allowListed('kind', one, KINDS))

    return [
      ids && withIds(idsIn(ids)),
      kinds ? ofKind(kinds) : !ids && withoutMotion,
      isFavorite && favorite(trueOrFalse('favorite', isFavorite)),
      tag && tagged(...tagsIn(tag)),
      bbox && within(boxIn(bbox)),
      ...byMetadata.criteria({ metadata }),
    ].filter((criterion) => typeof criterion === 'object')
  },

  perPage: ({ ids }) => (ids ? idsIn(ids).length : undefined),
} satisfies Filters<PhotoModel>

function itemsIn(list: string): string[] {
  return list.split(/[,;]/).map((item) => item.trim())
}

function idsIn(list: string): string[] {
  const ids = itemsIn(list)
  if (ids.length > MAX_IDS) throw invalidQuery(`ids may hold ${MAX_IDS} at most.`)

  const wrong = ids.find((id) => !isUuid(id))
  if (wrong !== undefined) throw invalidQuery(`ids holds ${quoted(wrong)}, which is no photo's id.`)
  return ids
}

function tagsIn(joined: string): string[] {
  const tags = joined.split(BETWEEN_TAGS).map((tag) => tag.trim())
  if (tags.length > MAX_TAG_FILTERS)
    throw invalidQuery(`tag may be given ${MAX_TAG_FILTERS} times at most.`)

  return tags
}

function boxIn(text: string): BoundingBox {
  const sides = itemsIn(text).map((side) => (side === '' ? Number.NaN : Number(side)))
  const [west = Number.NaN, south = Number.NaN, east = Number.NaN, north = Number.NaN] = sides

  const isOnEarth = Math.abs(west) <= 180 && Math.abs(east) <= 180 && south >= -90 && north <= 90
  if (sides.length === 4 && isOnEarth && south <= north) return [west, south, east, north]

  const rule = 'with longitudes from -180 to 180, latitudes from -90 to 90, and south before north'
  throw invalidQuery(`bbox must be west,south,east,north, ${rule}. It got ${quoted(text)}.`)
}
