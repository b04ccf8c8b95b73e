import { sql } from 'drizzle-orm'
import { index, pgTable, primaryKey, text, uniqueIndex, uuid } from 'drizzle-orm/pg-core'
import { foldedText } from '../repository/drizzle/folded-text.ts'
import { reference } from '../repository/relation.ts'
import { metadataColumn } from '../schema/metadata.ts'
import { photos } from '../schema/photo-table.ts'
import { ownerColumn, resourceColumns } from '../schema/user-table.ts'

const folded = foldedText({
  searched: ['name', 'description'],
  sorted: ['name'],
  isFilledByTrigger: true,
})

export const albums = pgTable(
  'albums',
  {
    ...resourceColumns,
    name: text('name').notNull(),
    description: text('description'),
    coverId: uuid('cover_id'),
    ...metadataColumn,
    ...folded.columns,
  },
  (table) => [
    index('albums_created_index').on(table.ownerId, table.createdAt, table.id),
    uniqueIndex('albums_owner_key').on(table.ownerId, table.id),
    reference(table, table.coverId, photos),
    index('albums_cover_index').on(table.coverId).where(sql`${table.coverId} is not null`),
    ...folded.indexes('albums'),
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
