import { type SQL, sql } from 'drizzle-orm'
import { type IndexBuilder, index, type PgColumn } from 'drizzle-orm/pg-core'
import { folded } from './expressions.ts'

/** A trigram index that serves `like` on each of the columns, within one owner's rows. */
export function searchIndex(name: string, columns: readonly PgColumn[]): IndexBuilder {
  const trigrams = columns.map((column): SQL => sql`${folded(column)} gin_trgm_ops`)
  return index(name).using('gin', sql`owner_id`, ...trigrams)
}
