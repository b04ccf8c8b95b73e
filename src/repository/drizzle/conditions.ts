import { eq, type SQL, sql } from 'drizzle-orm'
import type { PgColumn } from 'drizzle-orm/pg-core'
import { type AnyComparison, type AnyCondition, isComparison, type Ordering } from '../criteria.ts'
import { columnOf, type Model, relationOf } from '../model.ts'
import { allOf, anyOf, listOf, operand, sortKey } from './expressions.ts'
import { fold, searchedForm } from './folded-text.ts'

/** A condition as SQL. Every group is bracketed, and every value is a parameter. */
export function conditionSql(model: Model, condition: AnyCondition): SQL {
  if (isComparison(condition)) return comparisonSql(columnOf(model.table, condition[0]), condition)

  const convert = (part: AnyCondition): SQL => conditionSql(model, part)
  if ('and' in condition) return allOf(condition.and.map(convert))
  if ('or' in condition) return alternativesSql(model, alternativesIn(condition))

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

  const likes = [...termsByColumn].map(([name, terms]) =>
    contains(columnOf(model.table, name), terms),
  )
  return anyOf([...others, ...likes])
}

function comparisonSql(column: PgColumn, [, operator, value]: AnyComparison): SQL {
  switch (operator) {
    case '=':
      return value === null ? sql`${column} is null` : sql`${column} = ${operand(column, value)}`
    case '!=':
      return value === null
        ? sql`${column} is not null`
        : sql`${column} <> ${operand(column, value)}`
    case 'in':
      if (value.length === 0) return sql`false`
      return sql`${column} in (${listOf(value.map((item) => operand(column, item)))})`
    case 'between':
      return allOf([ordered(column, '>=', value[0]), ordered(column, '<=', value[1])])
    case 'like':
      return contains(column, [value])
    default:
      return ordered(column, operator, value)
  }
}

const ORDERINGS: Record<Ordering, SQL> = { '<': sql`<`, '<=': sql`<=`, '>': sql`>`, '>=': sql`>=` }

/** Compares by sort key, so that `<` and `>` agree with the order of a list. */
export function ordered(column: PgColumn, operator: Ordering, value: unknown): SQL {
  return sql`${sortKey(column)} ${ORDERINGS[operator]} ${sortKey(column, operand(column, value))}`
}

/** Whether the column contains any of the terms. */
function contains(column: PgColumn, terms: readonly string[]): SQL {
  const patterns = terms.map((term) => fold(sql`${`%${term.replaceAll(/[\\%_]/g, '\\$&')}%`}`))
  return sql`${searchedForm(column)} like any (array[${listOf(patterns)}])`
}
