import {
  bigint,
  boolean,
  index,
  pgTable,
  primaryKey,
  text,
  unique,
  uuid,
} from 'drizzle-orm/pg-core'
import { ownerColumn } from '../schema/user-table.ts'

/**
 * Each record's latest change, numbered per owner in commit order. Triggers write it. An entry
 * whose record is gone is that record's tombstone.
 */
export const changes = pgTable(
  'changes',
  {
    ...ownerColumn,
    type: text('type').notNull(),
    recordId: uuid('record_id').notNull(),
    number: bigint('number', { mode: 'number' }).notNull(),
    /**
     * The record was made while webhooks were on, and the receiver has acknowledged nothing of it. Its
     * first number could not tell that: an edit moves an entry past a receiver who never saw it.
     */
    isNew: boolean('is_new').notNull().default(false),
  },
  (table) => [
    primaryKey({ columns: [table.recordId, table.type] }),
    unique('changes_number_key').on(table.ownerId, table.number),
  ],
)

/**
 * A restored database gives out numbers that phones have seen already, for other changes. So a feed
 * gets a new part, with a random id, whenever the database may have been restored, and a cursor names
 * its part. These are the parts that have ended: a user's latest 100, since on Neon every wake-up
 * of Postgres can end one.
 */
export const feedParts = pgTable(
  'feed_parts',
  {
    id: uuid('id').primaryKey(),
    ...ownerColumn,
    lastChange: bigint('last_change', { mode: 'number' }).notNull(),
  },
  (table) => [index('feed_parts_owner_index').on(table.ownerId)],
)
