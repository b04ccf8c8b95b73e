import { eq, type SQL, sql } from 'drizzle-orm'
import type { PgColumn } from 'drizzle-orm/pg-core'
import { type AnyComparison, type AnyCondition, isComparison, type Ordering } from '../criteria.ts'
import { columnOf, type Model, relationOf } from '../model.ts'
import { hasTrigram } from '../text.ts'
import { allOf, anyOf, isAnyOf, listOf, operand, sortKey } from './expressions.ts'
import { storedWords } from './folded-text.ts'
import { contains, hasSql, plainPatterns, wordsSql } from './text-search.ts'

/** A condition as SQL. Every group is bracketed, and every value is a parameter. */
export function conditionSql(model: Model, condition: AnyCondition): SQL {
  if (isComparison(condition)) {
    if (condition[1] === 'like') return alternativesSql(model, [condition])
    return comparisonSql(columnOf(model.table, condition[0]), condition)
  }

  const convert = (part: AnyCondition): SQL => conditionSql(model, part)
  if ('and' in condition) return allOf(condition.and.map(convert))
  if ('or' in condition) return alternativesSql(model, alternativesIn(condition))
  if ('words' in condition) return wordsSql(model, condition.words)

  const [name, id] = condition.relatedTo
  const { pivot, from, to } = relationOf(model, name)
  const links = sql`select ${columnOf(pivot, from)} from ${pivot} where ${eq(columnOf(pivot, to), id)}`
  return sql`${model.table.id} in (${links})`
}

function alternativesIn(condition: AnyCondition): AnyCondition[] {
  return 'or' in condition ? condition.or.flatMap(alternativesIn) : [condition]
}

/** All the terms for one column make a single test, so that its text is read only once. */
function alternativesSql(model: Model, alternatives: readonly AnyCondition[]): SQL {
  const termsByColumn = new Map<string, string[]>()
  const others: SQL[] = []

  for (const alternative of alternatives) {
    if (isComparison(alternative) && alternative[1] === 'like') {
      const [name, , term] = alternative
      termsByColumn.set(name, [...(termsByColumn.get(name) ?? []), term])
    } else {
      others.push(conditionSql(model, alternative))
    }
  }

  if (termsByColumn.size === 0) return anyOf(others)

  const columns = [...termsByColumn.keys()].map((name) => columnOf(model.table, name))
  const likes = [...termsByColumn].map(([name, terms]) =>
    contains(columnOf(model.table, name), terms),
  )

  // Whatever `like` finds is among the row's words too, and the index is on those.
  const stored = storedWords(model.table)
  const allTerms = [...new Set([...termsByColumn.values()].flat())]
  const isIndexed =
    stored &&
    allTerms.every(hasTrigram) &&
    columns.every((column) => stored.covered.includes(column))
  const narrowing = isIndexed ? [sql`${stored.words} like any (${plainPatterns(allTerms)})`] : []

  return anyOf([...others, allOf([...narrowing, anyOf(likes)])])
}

function comparisonSql(column: PgColumn, [, operator, value]: AnyComparison): SQL {
  const first = (one: unknown): SQL => operand(column, one)
  const last = (one: unknown): SQL => lastMicrosecond(column, one) ?? first(one)
  const between = (from: unknown, to: unknown): SQL =>
    allOf([ordered(column, '>=', first(from)), ordered(column, '<=', last(to))])

  switch (operator) {
    case '=':
      if (value === null) return sql`${column} is null`
      return lastMicrosecond(column, value)
        ? between(value, value)
        : sql`${column} = ${first(value)}`
    case '!=':
      if (value === null) return sql`${column} is not null`
      return lastMicrosecond(column, value)
        ? sql`not ${between(value, value)}`
        : sql`${column} <> ${first(value)}`
    case 'in':
      if (value.length === 0) return sql`false`
      if (column.columnType === 'PgUUID') return isAnyOf(column, value as string[])
      if (lastMicrosecond(column, value[0])) return anyOf(value.map((one) => between(one, one)))
      return sql`${column} in (${listOf(value.map(first))})`
    case 'between':
      return between(value[0], value[1])
    case 'like':
      return contains(column, [value])
    case 'has':
      return hasSql(column, value)
    case 'contains':
      if (Object.keys(value).length === 0) return sql`true`
      // The first test lets Postgres use an index that leaves out the empty maps.
      return sql`(${column} <> '{}' and ${column} @> ${first(value)})`
    case '<':
    case '>=':
      return ordered(column, operator, first(value))
    case '<=':
    case '>':
      return ordered(column, operator, last(value))
  }
}

/**
 * Where a column is finer than a `Date`, a `Date` stands for its whole millisecond, so that a row is
 * found by the time that it shows. This is the end of that millisecond.
 */
function lastMicrosecond(column: PgColumn, value: unknown): SQL | undefined {
  const isFiner = /^timestamp(?!(tz)? ?\([0-3]\))/
  const time = value instanceof Date && isFiner.test(column.getSQLType()) && value.toJSON()
  return time ? sql`${time.replace('Z', '999Z')}` : undefined
}

const ORDERINGS: Record<Ordering, SQL> = { '<': sql`<`, '<=': sql`<=`, '>': sql`>`, '>=': sql`>=` }

/** Compares by sort key, so that `<` and `>` agree with the order of a list. */
export function ordered(column: PgColumn, operator: Ordering, value: SQL): SQL {
  return sql`${sortKey(column)} ${ORDERINGS[operator]} ${sortKey(column, value)}`
}
