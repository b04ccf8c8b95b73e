import { getTableUniqueName, isNotNull, isNull, type SQL, sql } from 'drizzle-orm'
import type { PgColumn } from 'drizzle-orm/pg-core'
import { kindOf } from '../columns.ts'
import { type AnyCondition, type Direction, isComparison, type Sort } from '../criteria.ts'
import { columnOf, type Model } from '../model.ts'
import type { Selection, SortPosition } from '../store.ts'
import { hasTrigram, pairIn } from '../text.ts'
import { ordered } from './conditions.ts'
import { allOf, anyOf, listOf, operand, sortKey, textOperand } from './expressions.ts'
import { isIndexable } from './text-search.ts'

interface Key {
  readonly column: PgColumn
  readonly direction: Direction
  /** The cursor's value for this key, or null if that is null or this is the first page. */
  readonly value: SQL | null
}

type Keys = readonly [Key, ...Key[]]

export function orderSql(model: Model, order: readonly Sort[]): SQL[] {
  return keysOf(model, order).map(nullsLast)
}

/**
 * Narrows `where` to the rows of one page, in a way that an index on (owner, key, id) serves at
 * any depth. With nulls last in both directions, no one range of that index is the rest of the
 * list, so a nullable key is read as two short scans: its values, then its nulls.
 */
export function pageCondition(
  model: Model,
  scope: { where: SQL; owned: SQL },
  selection: Selection,
): SQL {
  const { where } = scope
  const { order, after, limit, offset = 0 } = selection
  if (limit === undefined) return where

  const keys = keysOf(model, order, after)
  const [first, ...rest] = keys
  if (first.column.notNull) {
    const onward = (condition: SQL): SQL => (after ? allOf([condition, seek(keys)]) : condition)
    if (!searchesText(selection.where) || kindOf(first.column) === 'text') return onward(where)
    // `searchedPage` gives a subquery the table's name, which cannot include a schema.
    if (!getTableUniqueName(model.table).startsWith('public.')) return onward(where)

    return searchedPage(model, keys, {
      where: onward(where),
      owned: onward(scope.owned),
      rows: limit + offset,
    })
  }

  const { table } = model
  const scan = (conditions: SQL[], firstSorted: SQL): SQL =>
    sql`(select ${table.id} from ${table} where ${allOf([where, ...conditions])}
      order by ${listOf([firstSorted, ...rest.map(nullsLast)])} limit ${limit + offset})`

  // As an array the ids are looked up one by one; `in` invites a scan of the table.
  const among = (ids: SQL): SQL => sql`${table.id} = any(array(${ids}))`
  const nulls = (onward: SQL[]): SQL => scan([isNull(first.column), ...onward], directed(first))
  if (after && first.value === null) return among(nulls([beyond(rest)]))

  const values = scan([after ? seek(keys) : isNotNull(first.column)], directed(first))
  return among(sql`${values} union all ${nulls([])}`)
}

/** About as many rows as the index would have to fetch for a word that they do not hold often enough. */
const ROWS_TRIED_IN_ORDER = 2000

/**
 * A common word is found soonest by reading the list in order, and a rare one by the search index.
 * Postgres would choose by how common the word is among all users, which says nothing of this one. So
 * this tries the next rows in order, and turns to the index only if they do not fill the page.
 */
function searchedPage(
  { table }: Model,
  keys: Keys,
  { where, owned, rows }: { where: SQL; owned: SQL; rows: number },
): SQL {
  const order = listOf(keys.map(nullsLast))

  const next = sql`select * from ${table} where ${owned} order by ${order} limit ${ROWS_TRIED_IN_ORDER}`
  const near = sql`select array_agg(id) from
    (select ${table.id} as id from (${next}) ${table} where ${where} order by ${order} limit ${rows}) near
    having count(*) = ${rows}`

  // `offset 0` keeps the limit from the inner query, which is then planned to find every match.
  const all = sql`select id from
    (select ${table.id} as id, ${listOf(keys.map((key, at) => sql`${sortKey(key.column)} as ${keyName(at)}`))}
      from ${table} where ${where} offset 0) matches
    order by ${listOf(keys.map((key, at) => sql`${keyName(at)} ${key.direction === 'desc' ? sql`desc` : sql`asc`} nulls last`))}
    limit ${rows}`

  return sql`${table.id} = any(coalesce((${near}), array(${all})))`
}

function keyName(index: number): SQL {
  return sql.raw(`key_${index}`)
}

/** Whether a search index can narrow the condition. */
function searchesText(condition: AnyCondition): boolean {
  if (isComparison(condition)) {
    const [, operator, term] = condition
    return operator === 'like' ? hasTrigram(term) : operator === 'has' || operator === 'contains'
  }
  if ('and' in condition) return condition.and.some(searchesText)
  if ('or' in condition) return condition.or.length > 0 && condition.or.every(searchesText)
  return 'words' in condition && condition.words.some((word) => isIndexable(word) || pairIn(word))
}

function keysOf(model: Model, order: readonly Sort[], after?: SortPosition): Keys {
  const keys = order.map(([name, direction], index): Key => {
    const column = columnOf(model.table, name)
    const [value, text] = [after?.[index], after?.texts?.[index]]

    if (value == null) return { column, direction, value: null }
    return { column, direction, value: text ? textOperand(column, text) : operand(column, value) }
  })
  // An order always holds the id.
  return keys as unknown as Keys
}

function directed({ column, direction }: Key): SQL {
  return direction === 'desc' ? sql`${sortKey(column)} desc` : sql`${sortKey(column)} asc`
}

/** Said only where nulls can occur, since it keeps Postgres from reading an index backwards. */
function nullsLast(key: Key): SQL {
  return key.column.notNull ? directed(key) : sql`${directed(key)} nulls last`
}

/** The rows past the cursor among those whose first key is not null, as an index range. */
function seek(keys: Keys): SQL {
  const [{ column, direction, value }, ...rest] = keys

  if (rest.every((key) => key.direction === direction && key.column.notNull)) {
    const row = listOf(keys.map((key) => sortKey(key.column)))
    const position = listOf(keys.map((key) => sortKey(key.column, key.value ?? sql`null`)))
    return direction === 'desc' ? sql`(${row}) < (${position})` : sql`(${row}) > (${position})`
  }
  return allOf([
    ordered(column, direction === 'desc' ? '<=' : '>=', value ?? sql`null`),
    beyond(keys),
  ])
}

/** The rows past the cursor: later by the first key, or level with it and later by the rest. */
function beyond([key, ...rest]: readonly Key[]): SQL {
  if (!key) return sql`false`

  const { column, direction, value } = key
  if (value === null) return allOf([isNull(column), beyond(rest)])

  const later = ordered(column, direction === 'desc' ? '<' : '>', value)
  const level = sql`${sortKey(column)} = ${sortKey(column, value)}`
  const nulls = column.notNull ? [] : [isNull(column)]
  return anyOf([later, allOf([level, beyond(rest)]), ...nulls])
}
