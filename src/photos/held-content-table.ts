import { pgTable, text } from 'drizzle-orm/pg-core'

/**
 * The files that the operator has held or deleted. A trigger holds any new photo that is listed here.
 * An entry outlasts its photo and its account, or erasing the account would lift the hold.
 */
export const heldContent = pgTable('held_content', {
  /** `held_content_key(owner, sha256)`, a hash that names nobody. */
  key: text('key').primaryKey(),
})
