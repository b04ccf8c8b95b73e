// Search and sorting compare text in its folded form (see `foldText`). Folding 2,000 Cyrillic letters
// takes a third of a millisecond, so a table stores that form in extra columns, which the kit reads
// and never shows. A table without them still works: its text is then folded on each read.
import { getTableColumns, type SQL, sql } from 'drizzle-orm'
import { type IndexBuilder, index, type PgColumn, text } from 'drizzle-orm/pg-core'
import { FOLDED, SORTED, SORTED_CHARACTERS } from '../text.ts'
import { totalBytes } from './answer-size.ts'

/** Columns by their names in SQL. */
interface FoldedTextOptions {
  readonly searched: readonly string[]
  readonly sorted: readonly string[]
  /**
   * By default the extra columns are generated. Adding such a column rewrites the whole table, so
   * for a table that is in use, write a trigger that fills them, as drizzle/0003_bounds.sql does.
   */
  readonly isFilledByTrigger?: boolean
}

interface FoldedText {
  /** Spread these among the table's columns. Their type is empty, so that no row shows them. */
  readonly columns: Record<never, never>
  indexes(tableName: string): IndexBuilder[]
}

/** Declares the stored forms of a table's text, and the indexes on them. */
export function foldedText({ searched, sorted, isFilledByTrigger }: FoldedTextOptions): FoldedText {
  const named = (name: string): SQL => sql`${sql.identifier(name)}`
  const stored = (name: string, value: SQL): [string, object] => [
    name,
    isFilledByTrigger ? text(name) : text(name).generatedAlwaysAs(value),
  ]
  const searchedForms = searched.map((name) => named(storedName(name, FOLDED)))

  return {
    columns: Object.fromEntries([
      ...searched.map((name) => stored(storedName(name, FOLDED), fold(named(name)))),
      ...sorted.map((name) => stored(storedName(name, SORTED), foldStart(named(name)))),
    ]),
    indexes: (tableName) => [
      trigramIndex(`${tableName}_search_index`, searchedForms.map(unpacked)),
      // For finding an owner's long texts: see search-time.ts.
      index(`${tableName}_text_size_index`).on(sql`owner_id`, totalBytes(searchedForms)),
    ],
  }
}

/** An index that serves `like` on each of the expressions, within one owner's rows. */
export function trigramIndex(name: string, texts: readonly SQL[]): IndexBuilder {
  return index(name).using('gin', sql`owner_id`, ...texts.map((one) => sql`${one} gin_trgm_ops`))
}

export function fold(value: PgColumn | SQL): SQL {
  return sql`fold_text(${value})`
}

/** The part of a text by which it sorts, folded. */
export function foldStart(value: PgColumn | SQL): SQL {
  return fold(sql`left(${value}, ${sql.raw(String(SORTED_CHARACTERS))})`)
}

/** What `like` searches. An index serves a search only if it is on this very expression. */
export function searchedForm(column: PgColumn): SQL {
  return storedForm(column, FOLDED) ?? fold(column)
}

export function sortedForm(column: PgColumn): SQL {
  return storedForm(column, SORTED) ?? foldStart(column)
}

/** Postgres allows a name 63 bytes. */
function storedName(name: string, suffix: string): string {
  return name.slice(0, 63 - suffix.length) + suffix
}

function storedForm({ table, name }: PgColumn, suffix: string): SQL | undefined {
  const stored = getTableColumns(table)[storedName(name, suffix)]
  return stored && unpacked(sql`${stored}`)
}

/** Postgres keeps a long text apart from its row, and would fetch it again for each comparison. */
function unpacked(value: SQL): SQL {
  return sql`(${value} || '')`
}
