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
  uniqueIndex,
  uuid,
} from 'drizzle-orm/pg-core'
import { instant, wallClock } from '../repository/columns.ts'
import { foldedText } from '../repository/drizzle/folded-text.ts'
import { metadataColumn } from './metadata.ts'
import { resourceColumns } from './user-table.ts'

const folded = foldedText({
  searched: ['caption', 'filename', 'make', 'model'],
  sorted: ['caption', 'filename'],
  lists: ['tags'],
  isFilledByTrigger: true,
})

/** `motion` is the video half of a Live Photo whose still is stored. */
export const KINDS = ['image', 'video', 'motion'] as const

export const TIMELINE_SOURCES = ['taken', 'filename', 'upload'] as const
const NOT_YET_SET = '1970-01-01T00:00:00'

/** Raise it when the metadata readers or the date rules get better. The job then reads the stored photos again. */
export const READER_VERSION = 2

export const isUnread = sql.raw(`reader_version < ${READER_VERSION}`)

/** It is here, not in photos/, so that albums can point to it without importing that feature. */
export const photos = pgTable(
  'photos',
  {
    ...resourceColumns,
    deletedAt: instant('deleted_at'),
    caption: text('caption'),
    filename: text('filename'),
    favorite: boolean('favorite').notNull().default(false),
    tags: text('tags').array().notNull().default([]),
    thumbhash: text('thumbhash'),
    /** When the app last supplied a rendition. */
    previewAt: instant('preview_at'),
    ...metadataColumn,
    public: boolean('public').notNull().default(false),
    /** The operator holds it back from everyone but its owner. */
    held: boolean('held').notNull().default(false),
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
    /** The date in `filename`. Whatever writes the one writes the other. */
    namedAt: wallClock('named_at'),
    /** A trigger sets these three. `timelineOrder` is on the same day, and in the order of instants. */
    timelineAt: wallClock('timeline_at').notNull().default(NOT_YET_SET),
    timelineSource: text('timeline_source', { enum: TIMELINE_SOURCES }).notNull().default('upload'),
    timelineOrder: wallClock('timeline_order').notNull().default(NOT_YET_SET),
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
    uniqueIndex('photos_owner_key').on(table.ownerId, table.id),
    // With its last two columns, the timeline is counted without reading the table.
    index('photos_timeline_index').on(
      table.ownerId,
      table.timelineOrder,
      table.id,
      table.deletedAt,
      table.kind,
    ),
    index('photos_own_trash_index')
      .on(table.ownerId, table.deletedAt, table.id)
      .where(sql`${table.deletedAt} is not null`),
    index('photos_favorite_index')
      .on(table.ownerId, table.createdAt, table.id)
      .where(sql`${table.favorite}`),
    index('photos_kind_index')
      .on(table.ownerId, table.kind, table.createdAt, table.id)
      .where(sql`${table.kind} <> 'image'`),
    index('photos_favorite_timeline_index')
      .on(table.ownerId, table.timelineOrder, table.id)
      .where(sql`${table.favorite}`),
    index('photos_kind_timeline_index')
      .on(table.ownerId, table.kind, table.timelineOrder, table.id)
      .where(sql`${table.kind} <> 'image'`),
    index('photos_place_index')
      .on(table.ownerId, table.latitude, table.longitude)
      .where(sql`${table.latitude} is not null`),
    index('photos_live_index')
      .on(table.ownerId, table.contentId)
      .where(sql`${table.contentId} is not null`),
    index('photos_metadata_index')
      .using('gin', table.ownerId, table.metadata.op('jsonb_path_ops'))
      .where(sql`${table.metadata} <> '{}'`),
    index('photos_held_index').on(table.createdAt, table.id).where(sql`${table.held}`),
    index('photos_unread_index').on(table.id).where(isUnread),
    ...folded.indexes('photos'),
  ],
)
