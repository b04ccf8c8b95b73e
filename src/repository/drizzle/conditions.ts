import { eq, type SQL, sql } from 'drizzle-orm'
import type { PgColumn } from 'drizzle-orm/pg-core'
import { type AnyComparison, type AnyCondition, isComparison, type Ordering } from '../criteria.ts'
import { columnOf, type Model, relationOf } from '../model.ts'
import { allOf, anyOf, folded, listOf, operand, sortKey } from './expressions.ts'

/** A condition as SQL. Every group is bracketed, and every value is a parameter. */
export function conditionSql(model: Model, condition: AnyCondition): SQL {
  if (isComparison(condition)) return comparisonSql(columnOf(model.table, condition[0]), condition)

  const convert = (part: AnyCondition): SQL => conditionSql(model, part)
  if ('and' in condition) return allOf(condition.and.map(convert))
  if ('or' in condition) return anyOf(condition.or.map(convert))

  const [name, id] = condition.relatedTo
  const { pivot, from, to } = relationOf(model, name)
  const links = sql`select ${columnOf(pivot, from)} from ${pivot} where ${eq(columnOf(pivot, to), id)}`
  return sql`${model.table.id} in (${links})`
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
      return sql`${folded(column)} like ${folded(sql`${containing(value)}`)}`
    default:
      return ordered(column, operator, value)
  }
}

const ORDERINGS: Record<Ordering, SQL> = { '<': sql`<`, '<=': sql`<=`, '>': sql`>`, '>=': sql`>=` }

/** Compares by sort key, so that `<` and `>` agree with the order of a list. */
export function ordered(column: PgColumn, operator: Ordering, value: unknown): SQL {
  return sql`${sortKey(column)} ${ORDERINGS[operator]} ${sortKey(column, operand(column, value))}`
}

function containing(text: string): string {
  return `%${text.replaceAll(/[\\%_]/g, '\\$&')}%`
}
