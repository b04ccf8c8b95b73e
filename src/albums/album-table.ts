import { index, pgTable, primaryKey, text, uuid } from 'drizzle-orm/pg-core'
import { searchIndex } from '../repository/drizzle/search-index.ts'
import { photos } from '../schema/photo-table.ts'
import { ownerColumn, resourceColumns } from '../schema/user-table.ts'

export const albums = pgTable(
  'albums',
  {
    ...resourceColumns,
    name: text('name').notNull(),
    description: text('description'),
  },
  (table) => [
    index('albums_created_index').on(table.ownerId, table.createdAt, table.id),
    searchIndex('albums_search_index', [table.name, table.description]),
  ],
)

export const albumPhotos = pgTable(
  'album_photos',
  {
    ...ownerColumn,
    albumId: uuid('album_id')
      .notNull()
      .references(() => albums.id, { onDelete: 'cascade' }),
    photoId: uuid('photo_id')
      .notNull()
      .references(() => photos.id, { onDelete: 'cascade' }),
  },
  (table) => [
    primaryKey({ columns: [table.albumId, table.photoId] }),
    index('album_photos_photo_index').on(table.photoId),
    index('album_photos_owner_index').on(table.ownerId),
  ],
)
