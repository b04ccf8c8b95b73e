// At worst, finding a term in a text compares each byte of one with each byte of the other, and no
// index can prevent that. So a read first works out how many comparisons it could need. If they are
// few, as for nearly everyone, it has the whole deadline, which a database that has just woken up
// may need. If they are many, it gets a short time limit.
import { getTableColumns, type SQL, sql } from 'drizzle-orm'
import { DomainError } from '../../errors.ts'
import { kindOf } from '../columns.ts'
import { type AnyCondition, isComparison } from '../criteria.ts'
import { formsOf } from '../loose-text.ts'
import { columnOf, type Model } from '../model.ts'
import type { RowQuery } from '../query-faults.ts'
import { FOLDED } from '../text.ts'
import { totalBytes } from './answer-size.ts'

/** At about 3 ns each, these take 60 ms. */
const MAX_COMPARISONS = 20_000_000
/** A row that needs fewer is not counted: reading it costs about as much. */
const FREE_COMPARISONS_A_ROW = 2000
/** Reading a text at all, or sorting by it, costs as much as searching it for a term this long. */
const LEAST_WEIGHT = 8

export interface Search extends RowQuery {
  /** Grouping by text costs as much as sorting by it. */
  readonly groupsByText?: boolean
}

/**
 * The statement that gives the next `statements` of a batch `limitMs` between them, if this search
 * of the owner's rows could be slow. Undefined if it reads no text, or the table stores none folded.
 */
export function limitSearchTime(
  model: Model,
  { where, order = [], groupsByText }: Search,
  { owned, limitMs, statements }: { owned: SQL; limitMs: number; statements: number },
): SQL | undefined {
  const isText = (name: string): boolean => {
    const column = columnOf(model.table, name)
    // A column with a fixed list of values holds no text of a user's.
    return kindOf(column) === 'text' && !column.enumValues
  }
  const terms = termsIn(where, isText)
  const sortsText = groupsByText || order.some(([name]) => isText(name))
  if (terms.length === 0 && !sortsText) return undefined

  const stored = Object.values(getTableColumns(model.table))
  const searched = stored.filter(({ name }) => name.endsWith(FOLDED))
  if (searched.length === 0) return undefined

  const size = totalBytes(searched)
  const weight = statements * (LEAST_WEIGHT + lengthOf(terms))

  // Longest first, by an index, so that it stops as soon as the answer is known.
  const totals = sql`select sum(${size}) over (order by ${size} desc rows unbounded preceding) as bytes
    from ${model.table} where ${owned} and ${size} > ${Math.floor(FREE_COMPARISONS_A_ROW / weight)}`

  return sql`select set_config('statement_timeout', ${Math.ceil(limitMs / statements)}, true)
    from (${totals}) as totals where bytes * ${weight} >= ${MAX_COMPARISONS} limit 1`
}

export function searchTooSlow(limitMs: number): DomainError {
  const cause = `Searching or sorting this much text took over ${limitMs} ms.`
  const advice = 'Use fewer terms, name the fields to search or sort by a date, and try again.'
  return new DomainError('invalid_query', `${cause} ${advice}`)
}

/** What the condition compares text with. A term that is tried on several fields is listed once. */
function termsIn(condition: AnyCondition, isText: (name: string) => boolean): string[] {
  if (isComparison(condition)) return isText(condition[0]) ? [String(condition[2])] : []
  if ('relatedTo' in condition) return []
  if ('words' in condition) return [...condition.words]

  const parts = 'and' in condition ? condition.and : condition.or
  const terms = parts.map((part) => termsIn(part, isText))
  return parts.every(isComparison) ? [...new Set(terms.flat())] : terms.flat()
}

function lengthOf(terms: readonly string[]): number {
  return terms.flatMap(formsOf).join('').length
}
