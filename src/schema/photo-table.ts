import { sql } from 'drizzle-orm'
import {
  boolean,
  doublePrecision,
  index,
  integer,
  pgTable,
  smallint,
  text,
  unique,
  uuid,
} from 'drizzle-orm/pg-core'
import { instant, wallClock } from '../repository/columns.ts'
import { foldedText } from '../repository/drizzle/folded-text.ts'
import { resourceColumns } from './user-table.ts'

const folded = foldedText({
  searched: ['caption', 'filename', 'make', 'model'],
  sorted: ['caption', 'filename'],
  isFilledByTrigger: true,
})

/** `motion` is the video half of a Live Photo whose still is stored. */
export const KINDS = ['image', 'video', 'motion'] as const

/** Raise it when the metadata readers find more. The job then reads the stored photos again. */
export const READER_VERSION = 1

export const isUnread = sql.raw(`reader_version < ${READER_VERSION}`)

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
    kind: text('kind', { enum: KINDS }).notNull().default('image'),
    size: integer('size').notNull(),
    sha256: text('sha256').notNull(),
    width: integer('width'),
    height: integer('height'),
    duration: doublePrecision('duration'),
    takenAt: wallClock('taken_at'),
    takenOffset: text('taken_offset'),
    takenMillisecond: smallint('taken_millisecond'),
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
    description: text('description'),
    /** What the two halves of a Live Photo have in common. Triggers pair them, and set `motionId`. */
    contentId: text('content_id'),
    motionId: uuid('motion_id'),
    /** Reading the file again must not undo an edit, not even one that cleared a value. */
    isDateEdited: boolean('is_date_edited').notNull().default(false),
    isPlaceEdited: boolean('is_place_edited').notNull().default(false),
    readerVersion: smallint('reader_version').notNull().default(0),
    ...folded.columns,
  },
  (table) => [
    unique('photos_content_key').on(table.ownerId, table.sha256),
    index('photos_created_index').on(table.ownerId, table.createdAt, table.id),
    index('photos_taken_index').on(table.ownerId, table.takenAt, table.id),
    index('photos_trash_index').on(table.deletedAt).where(sql`${table.deletedAt} is not null`),
    index('photos_live_index')
      .on(table.ownerId, table.contentId)
      .where(sql`${table.contentId} is not null`),
    index('photos_unread_index').on(table.id).where(isUnread),
    ...folded.indexes('photos'),
  ],
)
