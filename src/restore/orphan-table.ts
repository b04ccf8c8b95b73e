import { sql } from 'drizzle-orm'
import { pgTable, uuid } from 'drizzle-orm/pg-core'
import { instant } from '../repository/columns.ts'

/** Originals that the sweep has found without a row, until it has settled what becomes of them. */
export const orphans = pgTable('orphan_objects', {
  id: uuid('id').primaryKey(),
  foundAt: instant('found_at').notNull().default(sql`now()`),
  /** When it was last judged to be a photo that may have been lost. Null until it is judged. */
  keptAt: instant('kept_at'),
})
