// Search and sorting compare text in folded forms (see ../text.ts). Folding 2,000 Cyrillic letters
// takes a third of a millisecond, so a table stores those forms in extra columns, which the kit reads
// and never shows. A table without them still works: its text is then folded on each read.
import { getTableColumns, type SQL, sql } from 'drizzle-orm'
import { type IndexBuilder, index, type PgColumn, type PgTable, text } from 'drizzle-orm/pg-core'
import { kindOf } from '../columns.ts'
import { IGNORED, PHRASES, RESPELLED } from '../loose-text.ts'
import { FOLDED, KEYS, LOOSE_KEYS, SORTED, WORDS } from '../text.ts'
import { totalBytes } from './answer-size.ts'

/** Columns by their names in SQL. */
interface FoldedTextOptions {
  readonly searched: readonly string[]
  readonly sorted: readonly string[]
  /** Arrays of text that `has` looks into. They need `isFilledByTrigger`. */
  readonly lists?: readonly string[]
  /**
   * By default the extra columns are generated. Adding such a column rewrites the whole table, so
   * for a table that is in use, write a trigger that fills them, as drizzle/ does for photos.
   */
  readonly isFilledByTrigger?: boolean
}

interface FoldedText {
  /** Spread these among the table's columns. Their type is empty, so that no row shows them. */
  readonly columns: Record<never, never>
  indexes(tableName: string): IndexBuilder[]
}

/** Declares the stored forms of a table's text, and the indexes on them. */
export function foldedText(options: FoldedTextOptions): FoldedText {
  const { searched, sorted, lists = [], isFilledByTrigger } = options
  const named = (name: string): SQL => sql`${sql.identifier(name)}`
  const stored = (name: string, value: SQL): [string, object] => [
    name,
    isFilledByTrigger ? text(name) : text(name).generatedAlwaysAs(value),
  ]
  const searchedForms = [...searched.map((name) => storedName(name, FOLDED)), WORDS].map(named)
  const keyLists = lists.flatMap((name) => [
    { column: storedName(name, KEYS), label: name },
    { column: storedName(name, LOOSE_KEYS), label: `${name}_loose` },
  ])

  return {
    columns: Object.fromEntries([
      ...searched.map((name) => stored(storedName(name, FOLDED), fold(named(name)))),
      ...sorted.map((name) => stored(storedName(name, SORTED), sortForm(named(name)))),
      ...keyLists.map(({ column }) => [column, text(column).array()]),
      stored(WORDS, sql`close_pairs(${wordsIn(searched.map(named))})`),
    ]),
    indexes: (tableName) => [
      trigramIndex(`${tableName}_search_index`, [unpacked(named(WORDS))]),
      ...keyLists.map(({ column, label }) =>
        index(`${tableName}_${label}_index`)
          .using('gin', sql`owner_id`, named(column))
          .where(sql`${named(column)} is not null`),
      ),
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

export function plain(value: PgColumn | SQL): SQL {
  return sql`plain_text(${value})`
}

/**
 * The loose form of a plain text, or null if it has no other. It spells `loosen_text` out, since a
 * database that the kit was set up on by hand may lack that function.
 */
export function loosen(value: SQL): SQL {
  const canonical = sql`case when ${value} is nfkc normalized then ${value}
    else plain_text(normalize(regexp_replace(${value} collate "C", ${PHRASES}, '', 'g'), nfkc)) end`
  const bare = sql`regexp_replace((${canonical}) collate "C", ${IGNORED}, '', 'g')`

  return sql`case when octet_length(${value}) > length(${value})
    then nullif(translate(${bare}, ${RESPELLED.from}, ${RESPELLED.to}), ${value}) end`
}

export function sortForm(value: PgColumn | SQL): SQL {
  return sql`sort_text(${value})`
}

/** The texts as one, in its plain form. No word holds a line break, so none is found across two. */
export function wordsIn(texts: readonly (PgColumn | SQL)[]): SQL {
  const parts = texts.map((one) => sql`coalesce(${one}, '')`)
  return plain(sql.join(parts, sql` || chr(10) || `))
}

/** The stored words of a table, which its trigram index is on, and the columns that they cover. */
export function storedWords(table: PgTable): { words: SQL; covered: PgColumn[] } | undefined {
  const columns: Partial<Record<string, PgColumn>> = getTableColumns(table)
  const words = columns[WORDS]
  const covered = Object.values(getTableColumns(table)).filter(
    ({ name }) => columns[storedName(name, FOLDED)],
  )
  return words && { words: unpacked(sql`${words}`), covered }
}

/** The arrays that hold the plain and the loose forms of a list's texts. */
export function keyListsOf(column: PgColumn): [SQL, ...SQL[]] {
  const columns = getTableColumns(column.table)
  const [keys, looseKeys] = [KEYS, LOOSE_KEYS].map((end) => columns[storedName(column.name, end)])
  if (keys && looseKeys) return [sql`${keys}`, sql`${looseKeys}`]

  return [
    sql`array(select unnest(array[item.key, nullif(${loosen(sql`item.key`)}, '')])
      from (select plain_text(unnest(${column}::text[])) as key offset 0) item)`,
  ]
}

/** What `like` searches. */
export function searchedForm(column: PgColumn): SQL {
  return storedForm(column, FOLDED) ?? fold(asText(column))
}

/** Postgres does not take an enum for text by itself. */
export function asText(column: PgColumn): SQL | PgColumn {
  return kindOf(column) === 'enum' ? sql`${column}::text` : column
}

export function sortedForm(column: PgColumn): SQL {
  return storedForm(column, SORTED) ?? sortForm(column)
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
