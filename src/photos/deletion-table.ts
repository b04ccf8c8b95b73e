import { sql } from 'drizzle-orm'
import { index, pgTable, primaryKey, text, uuid } from 'drizzle-orm/pg-core'
import { instant } from '../repository/columns.ts'
import { ownerColumn } from '../schema/user-table.ts'

/** What a user once deleted for good, so that their phone does not back it up again. */
export const deletedContents = pgTable(
  'deleted_contents',
  {
    ...ownerColumn,
    sha256: text('sha256').notNull(),
    /** When they last did so. A recovery gives back only what they uploaded after that. */
    deletedAt: instant('deleted_at').notNull().default(sql`now()`),
  },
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
    /** Empty for an object that the sweep has added. */
    ownerId: text('owner_id').notNull(),
    /** Null until the objects have been removed once; then, when to look for a late rendition. */
    revisitAt: instant('revisit_at'),
  },
  (table) => [
    index('deletions_pending_index').on(table.ownerId).where(sql`${table.revisitAt} is null`),
    index('deletions_revisit_index').on(table.revisitAt),
  ],
)
