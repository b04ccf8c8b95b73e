import { index, integer, jsonb, pgTable, text, uuid } from 'drizzle-orm/pg-core'
import type { Piece } from '../../../media/store/pieces.ts'
import { instant } from '../../../repository/columns.ts'
import { resourceColumns } from '../../../schema/user-table.ts'

/** Resumable uploads. A finished one stays until it expires, for a client that missed the answer. */
export const uploads = pgTable(
  'resumable_uploads',
  {
    ...resourceColumns,
    expiresAt: instant('expires_at').notNull(),
    length: integer('length').notNull(),
    /** The header `Upload-Metadata`, as it was sent. */
    metadata: text('metadata').notNull(),
    /** How many bytes are kept. It reaches `length` only together with `photoId`. */
    offset: integer('offset').notNull().default(0),
    pieces: jsonb('pieces').$type<readonly Piece[]>().notNull().default([]),
    /** Set while a request may hold bytes that are not yet kept. It is a hint, not a lock. */
    receivingAt: instant('receiving_at'),
    /** How often the pieces have been read in order to make the photo. */
    attempts: integer('attempts').notNull().default(0),
    attemptedAt: instant('attempted_at'),
    photoId: uuid('photo_id'),
  },
  (table) => [
    index('resumable_uploads_owner_index').on(table.ownerId, table.photoId),
    index('resumable_uploads_expiry_index').on(table.expiresAt),
  ],
)

export type ResumableUpload = typeof uploads.$inferSelect
