import { sql } from 'drizzle-orm'
import { doublePrecision, index, integer, pgTable, text, unique } from 'drizzle-orm/pg-core'
import { instant, wallClock } from '../repository/columns.ts'
import { foldedText } from '../repository/drizzle/folded-text.ts'
import { resourceColumns } from './user-table.ts'

const folded = foldedText({
  searched: ['caption', 'filename', 'make', 'model'],
  sorted: ['caption', 'filename'],
  isFilledByTrigger: true,
})

/** It is here, not in photos/, so that albums can point to it without importing that feature. */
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
    ...folded.columns,
  },
  (table) => [
    unique('photos_content_key').on(table.ownerId, table.sha256),
    index('photos_created_index').on(table.ownerId, table.createdAt, table.id),
    index('photos_taken_index').on(table.ownerId, table.takenAt, table.id),
    index('photos_trash_index').on(table.deletedAt).where(sql`${table.deletedAt} is not null`),
    ...folded.indexes('photos'),
  ],
)
