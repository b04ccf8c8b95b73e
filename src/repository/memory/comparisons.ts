import type { PgColumn } from 'drizzle-orm/pg-core'
import { kindOf } from '../columns.ts'
import type { AnyComparison, Direction } from '../criteria.ts'
import { formsOf } from '../loose-text.ts'
import type { AnyRow } from '../store.ts'
import { foldText, sortText, withoutLeadingAccents } from '../text.ts'
import type { Rank } from '../types/ranks.ts'
import { rankOf, toText } from '../types/values.ts'

/** Whether a row's value meets a comparison, by the rules of SQL. */
export function meets(column: PgColumn, value: unknown, comparison: AnyComparison): boolean {
  const [, operator, operand] = comparison
  if (value === null) return operator === '=' && operand === null

  switch (operator) {
    case '=':
      return equal(column, value, operand)
    case '!=':
      return !equal(column, value, operand)
    case 'in':
      return operand.some((item) => equal(column, value, item))
    case 'between':
      return compare(column, value, operand[0]) >= 0 && compare(column, value, operand[1]) <= 0
    case 'like':
      return foldText(toText(column, value)).includes(foldText(operand))
    case 'has':
      return hasText(value as (string | null)[], operand)
    case 'contains':
      return Object.entries(operand).every(([key, text]) => (value as AnyRow)[key] === text)
    case '<':
      return compare(column, value, operand) < 0
    case '<=':
      return compare(column, value, operand) <= 0
    case '>':
      return compare(column, value, operand) > 0
    case '>=':
      return compare(column, value, operand) >= 0
  }
}

/** Whether each word is in one of the values, which are texts, lists of texts or null. */
export function holdsWords(values: readonly unknown[], words: readonly string[]): boolean {
  const text = formsOf(values.flat().join('\n')).join('\n')

  return words.every((word) =>
    formsOf(withoutLeadingAccents(word)).some((form) => text.includes(form)),
  )
}

function hasText(list: readonly (string | null)[], text: string): boolean {
  const forms = list.flatMap((item) => (item === null ? [] : formsOf(item)))
  return formsOf(text).some((form) => forms.includes(form))
}

/** Negative when `left` comes first in a list. Nulls come last in either direction. */
export function compareInList(
  column: PgColumn,
  direction: Direction,
  [left, right]: readonly [unknown, unknown],
): number {
  if (left === null || right === null) return Number(left === null) - Number(right === null)
  return direction === 'desc' ? compare(column, right, left) : compare(column, left, right)
}

function equal(column: PgColumn, left: unknown, right: unknown): boolean {
  return right !== null && String(rankOf(column, left)) === String(rankOf(column, right))
}

function compare(column: PgColumn, left: unknown, right: unknown): number {
  if (kindOf(column) === 'text') {
    return compareCodePoints(sortText(toText(column, left)), sortText(toText(column, right)))
  }

  const [one, other] = [rankOf(column, left) as Rank, rankOf(column, right) as Rank]
  if (one < other) return -1
  // In Postgres, NaN comes after every number.
  return one > other ? 1 : Number(Number.isNaN(one)) - Number(Number.isNaN(other))
}

/** JavaScript's own `<` goes by UTF-16 units, and so disagrees with Postgres about emoji. */
function compareCodePoints(left: string, right: string): number {
  let index = 0
  while (index < left.length && left[index] === right[index]) index += 1
  return (left.codePointAt(index) ?? -1) - (right.codePointAt(index) ?? -1)
}
