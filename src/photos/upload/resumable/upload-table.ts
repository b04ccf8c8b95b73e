import { index, integer, jsonb, pgTable, text, uniqueIndex, uuid } from 'drizzle-orm/pg-core'
import type { FieldError } from '../../../errors.ts'
import type { ImageType } from '../../../media/image-type.ts'
import type { Piece } from '../../../media/store/pieces.ts'
import type { SavedHash } from '../../../media/store/sha256.ts'
import { instant } from '../../../repository/columns.ts'
import { resourceColumns } from '../../../schema/user-table.ts'

/** How far the original of a file of several parts has been built. It may lag the pieces. */
export interface Build {
  /** The original's id, which will be the photo's. */
  readonly id: string
  readonly type: ImageType
  readonly multipartId: string
  /** How many parts are written. `hash` covers exactly those. */
  readonly parts: number
  readonly hash: SavedHash | null
  /** The file's, once its last part is written. */
  readonly sha256: string | null
}

/** Resumable uploads. A finished one stays until it expires, for a client that missed the answer. */
export const uploads = pgTable(
  'resumable_uploads',
  {
    ...resourceColumns,
    expiresAt: instant('expires_at').notNull(),
    length: integer('length').notNull(),
    /** The header `Upload-Metadata`, as it was sent. */
    metadata: text('metadata').notNull(),
    idempotencyKey: text('idempotency_key'),
    /** How many bytes are kept. It reaches `length` only together with `photoId`. */
    offset: integer('offset').notNull().default(0),
    pieces: jsonb('pieces').$type<readonly Piece[]>().notNull().default([]),
    /** Set while a request may hold bytes that are not yet kept. It is a hint, not a lock. */
    receivingAt: instant('receiving_at'),
    build: jsonb('build').$type<Build>(),
    /** One for each part of the build. Only the last request reads them. */
    etags: text('etags').array().notNull().default([]),
    /** Until then, one request alone may write the next part. */
    leasedUntil: instant('leased_until'),
    /** Only a Worker of version 2 uses these two, which runs beside this one during a deploy. */
    attempts: integer('attempts').notNull().default(0),
    attemptedAt: instant('attempted_at'),
    photoId: uuid('photo_id'),
    /** All the fields that were left out, if the photo's commit refused some of them. */
    ignored: jsonb('ignored').$type<readonly FieldError[]>(),
  },
  (table) => [
    index('resumable_uploads_owner_index').on(table.ownerId, table.photoId),
    uniqueIndex('resumable_uploads_idempotency_key').on(table.ownerId, table.idempotencyKey),
    index('resumable_uploads_expiry_index').on(table.expiresAt),
  ],
)

export type ResumableUpload = Omit<typeof uploads.$inferSelect, 'etags'>
