import { sql } from 'drizzle-orm'
import {
  doublePrecision,
  index,
  integer,
  pgTable,
  primaryKey,
  text,
  unique,
  uuid,
} from 'drizzle-orm/pg-core'
import { instant, wallClock } from '../repository/columns.ts'
import { searchIndex } from '../repository/drizzle/search-index.ts'
import { ownerColumn, resourceColumns } from '../users/user-table.ts'

export const photos = pgTable(
  'photos',
  {
    ...resourceColumns,
    deletedAt: instant('deleted_at'),
    caption: text('caption'),
    filename: text('filename'),
    path: text('path').notNull(),
    type: text('type').notNull(),
    size: integer('size').notNull(),
    sha256: text('sha256').notNull(),
    width: integer('width'),
    height: integer('height'),
    takenAt: wallClock('taken_at'),
    takenOffset: text('taken_offset'),
    latitude: doublePrecision('latitude'),
    longitude: doublePrecision('longitude'),
    make: text('make'),
    model: text('model'),
    lens: text('lens'),
    iso: integer('iso'),
    fNumber: doublePrecision('f_number'),
    exposureTime: doublePrecision('exposure_time'),
    focalLength: doublePrecision('focal_length'),
    orientation: integer('orientation'),
  },
  (table) => [
    unique('photos_content_key').on(table.ownerId, table.sha256),
    index('photos_created_index').on(table.ownerId, table.createdAt, table.id),
    index('photos_taken_index').on(table.ownerId, table.takenAt, table.id),
    index('photos_trash_index').on(table.deletedAt).where(sql`${table.deletedAt} is not null`),
    searchIndex('photos_search_index', [table.caption, table.filename, table.make, table.model]),
  ],
)

/** What a user once deleted for good, so that their phone does not back it up again. */
export const deletedContents = pgTable(
  'deleted_contents',
  { ...ownerColumn, sha256: text('sha256').notNull() },
  (table) => [primaryKey({ columns: [table.ownerId, table.sha256] })],
)

/**
 * Photos whose row is gone and whose objects may not be. A trigger adds each in the transaction
 * that deletes the row. It has no foreign key, since it must outlive an erased account.
 */
export const deletions = pgTable(
  'deletions',
  {
    photoId: uuid('photo_id').primaryKey(),
    ownerId: text('owner_id').notNull(),
    /** Null until the objects have been removed once; then, when to look for a late rendition. */
    revisitAt: instant('revisit_at'),
  },
  (table) => [
    index('deletions_pending_index').on(table.ownerId).where(sql`${table.revisitAt} is null`),
    index('deletions_revisit_index').on(table.revisitAt),
  ],
)
