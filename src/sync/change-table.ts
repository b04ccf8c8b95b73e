import { bigint, pgTable, primaryKey, text, unique, uuid } from 'drizzle-orm/pg-core'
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
  },
  (table) => [
    primaryKey({ columns: [table.recordId, table.type] }),
    unique('changes_number_key').on(table.ownerId, table.number),
  ],
)
