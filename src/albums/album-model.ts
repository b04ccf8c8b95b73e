import { type SQL, sql } from 'drizzle-orm'
import type { PgTable } from 'drizzle-orm/pg-core'
import { columnOf, defineModel, type Row } from '../repository/model.ts'
import { belongsTo, manyToMany } from '../repository/relation.ts'
import { METADATA_LIMITS } from '../schema/metadata.ts'
import { photos } from '../schema/photo-table.ts'
import { albumPhotos, albums } from './album-table.ts'

/** As in a list, a Live Photo counts once, and its still stands for its motion. */
const members = manyToMany(photos, {
  pivot: albumPhotos,
  from: 'albumId',
  to: 'photoId',
  except: ['kind', 'motion'],
  standIn: (id) => sql`shown_photo(${id})`,
})

/** A video has none until an app supplies its poster. */
function hasPicture(photo: PgTable): SQL {
  return sql`(${columnOf(photo, 'kind')} = 'image' or ${columnOf(photo, 'previewAt')} is not null)`
}

export const albumModel = defineModel({
  name: 'album',
  table: albums,
  fillable: ['name', 'description', 'coverId', 'metadata'],
  textMaps: { metadata: METADATA_LIMITS },
  searchable: { name: 'like', description: 'like', createdAt: 'between' },
  sortable: ['name', 'createdAt', 'updatedAt'],
  relations: {
    photos: members,
    cover: belongsTo(photos, albums.coverId, { orNewestOf: members, preferring: hasPicture }),
  },
  includable: ['cover'],
})

export type AlbumModel = typeof albumModel
export type Album = Row<AlbumModel>
