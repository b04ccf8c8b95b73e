import { type SQL, sql } from 'drizzle-orm'
import { boolean, index, integer, jsonb, pgTable, text } from 'drizzle-orm/pg-core'
import { instant } from '../repository/columns.ts'
import type { Override } from './overrides.ts'

/** What an operator has set for a user. It has no foreign key: it may come first, and stays after. */
export const overrides = pgTable(
  'user_overrides',
  {
    userId: text('user_id').primaryKey(),
    /** `hashOfUser(userId)` */
    userHash: integer('user_hash').notNull(),
    plan: text('plan'),
    quota: jsonb('quota').$type<Override['quota']>().notNull().default({}),
    suspended: boolean('suspended').notNull().default(false),
    createdAt: instant('created_at').notNull().default(sql`now()`),
    updatedAt: instant('updated_at').notNull().default(sql`now()`),
  },
  (table) => [index('user_overrides_updated_index').on(table.updatedAt)],
)

export const overrideColumns = {
  plan: overrides.plan,
  quota: overrides.quota,
  suspended: overrides.suspended,
}

/** For a query that must know at once, and has no signed-in user. */
export function isSuspended(userId: SQL): SQL {
  return sql`exists (select from ${overrides}
    where ${overrides.userId} = ${userId} and ${overrides.suspended})`
}

/** 32 bits of FNV-1a. It is stored, so it can never change. */
export function hashOfUser(id: string): number {
  let hash = 0x811c9dc5
  for (let index = 0; index < id.length; index++) {
    hash = Math.imul(hash ^ id.charCodeAt(index), 0x01000193)
  }
  return hash
}
