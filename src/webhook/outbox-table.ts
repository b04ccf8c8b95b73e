import { sql } from 'drizzle-orm'
import { bigint, index, integer, pgTable, text, uuid } from 'drizzle-orm/pg-core'
import { instant } from '../repository/columns.ts'

/**
 * One row for each user who is owed a message. Triggers add it in the transaction of the change, and
 * it goes when the receiver has caught up. It has no foreign key, since it outlives an erased user.
 */
export const webhookOutbox = pgTable(
  'webhook_outbox',
  {
    userId: text('user_id').primaryKey(),

    /** The receiver is owed this feed's entries after `acknowledged`, up to `lastChange`. */
    feedId: uuid('feed_id').notNull(),
    acknowledged: bigint('acknowledged', { mode: 'number' }).notNull(),
    lastChange: bigint('last_change', { mode: 'number' }).notNull(),
    changedAt: instant('changed_at').notNull().default(sql`now()`),

    /** Set once the receiver has refused a message as too large. */
    maxChanges: integer('max_changes'),

    /** A message that goes before any of those entries. */
    notice: text('notice').$type<'user.reset' | 'user.erased'>(),
    noticeAt: instant('notice_at').notNull().default(sql`now()`),

    /** Nobody sends before this time: it is the end of a lease, or of a back-off. */
    dueAt: instant('due_at').notNull().default(sql`now()`),
    /** The tries that have failed in a row. */
    failures: integer('failures').notNull().default(0),
    waitingSince: instant('waiting_since').notNull().default(sql`now()`),
  },
  (table) => [index('webhook_outbox_due_index').on(table.dueAt)],
)

export type OutboxRow = typeof webhookOutbox.$inferSelect
