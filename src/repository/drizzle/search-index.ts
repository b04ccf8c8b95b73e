import type { IndexBuilder, PgColumn } from 'drizzle-orm/pg-core'
import { fold, trigramIndex } from './folded-text.ts'

/** The search index of a table from the templates of version 1. New tables use `foldedText`. */
export function searchIndex(name: string, columns: readonly PgColumn[]): IndexBuilder {
  return trigramIndex(name, columns.map(fold))
}
