import { sql } from 'drizzle-orm'
import { bigint, check, integer, pgTable, text, uuid } from 'drizzle-orm/pg-core'
import { v7 as uuidv7 } from 'uuid'
import { instant } from '../repository/columns.ts'

const timestamps = {
  createdAt: instant('created_at').notNull().default(sql`now()`),
  updatedAt: instant('updated_at').notNull().default(sql`now()`),
}

/** A row appears with a user's first write. Triggers keep its counters; no code writes them. */
export const users = pgTable(
  'users',
  {
    id: text('id').primaryKey(),
    photoCount: integer('photo_count').notNull().default(0),
    photoBytes: bigint('photo_bytes', { mode: 'number' }).notNull().default(0),
    /** Tells this account's change feed from that of an erased account with the same id. */
    feedId: uuid('feed_id').notNull().defaultRandom(),
    /** The part of the feed that is being written, and the database's life in which it began. */
    feedPart: uuid('feed_part'),
    feedLife: uuid('feed_life'),
    lastChange: bigint('last_change', { mode: 'number' }).notNull().default(0),
    /** How many deleted records the feed remembers. See housekeeping/tombstones.ts. */
    tombstones: integer('tombstones').notNull().default(0),
    ...timestamps,
  },
  (table) => [
    check('users_usage_check', sql`${table.photoCount} >= 0 and ${table.photoBytes} >= 0`),
  ],
)

/** What counts toward a user's quota: all their photos, those in the trash too. */
export interface Usage {
  readonly photos: number
  readonly bytes: number
}

export const usageColumns = { photos: users.photoCount, bytes: users.photoBytes }

/** The usage of a user who has no row yet. */
export const NO_USAGE: Usage = { photos: 0, bytes: 0 }

/** The column that ties a row to its user. Erasing the user takes the row along. */
export const ownerColumn = {
  ownerId: text('owner_id')
    .notNull()
    .references(() => users.id, { onDelete: 'cascade' }),
}

/** The columns that every resource's table starts with. */
export const resourceColumns = {
  id: uuid('id')
    .primaryKey()
    .$defaultFn(() => uuidv7()),
  ...ownerColumn,
  ...timestamps,
}
