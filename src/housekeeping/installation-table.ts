import { pgTable, uuid } from 'drizzle-orm/pg-core'

/** One row, made by a migration. */
export const installation = pgTable('installation', {
  /** The bucket carries the same id, which proves that the two belong together. */
  id: uuid('id').primaryKey().defaultRandom(),
  /** The last object that the sweep has dealt with. */
  sweptThrough: uuid('swept_through'),
})
