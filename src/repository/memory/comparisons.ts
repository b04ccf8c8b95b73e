import type { PgColumn } from 'drizzle-orm/pg-core'
import { kindOf } from '../columns.ts'
import type { AnyComparison, Direction } from '../criteria.ts'
import { foldText, plainText, sortText, withoutLeadingAccents } from '../text.ts'

/** Whether a row's value meets a comparison, by the rules of SQL. */
export function meets(column: PgColumn, value: unknown, comparison: AnyComparison): boolean {
  const [, operator, operand] = comparison
  if (value === null) return operator === '=' && operand === null

  switch (operator) {
    case '=':
      return equal(value, operand)
    case '!=':
      return !equal(value, operand)
    case 'in':
      return operand.some((item) => equal(value, item))
    case 'between':
      return compare(column, value, operand[0]) >= 0 && compare(column, value, operand[1]) <= 0
    case 'like':
      return foldText(String(value)).includes(foldText(operand))
    case 'has':
      return (value as string[]).map(plainText).includes(plainText(operand))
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
  const text = plainText(values.flat().join('\n'))
  return words.every((word) => text.includes(plainText(withoutLeadingAccents(word))))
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

function equal(left: unknown, right: unknown): boolean {
  return JSON.stringify(left) === JSON.stringify(right)
}

function compare(column: PgColumn, left: unknown, right: unknown): number {
  if (typeof left !== 'string' || typeof right !== 'string') return Number(left) - Number(right)
  if (kindOf(column) !== 'text') return compareCodePoints(left, right)
  return compareCodePoints(sortText(left), sortText(right))
}

/** JavaScript's own `<` goes by UTF-16 units, and so disagrees with Postgres about emoji. */
function compareCodePoints(left: string, right: string): number {
  let index = 0
  while (index < left.length && left[index] === right[index]) index += 1
  return (left.codePointAt(index) ?? -1) - (right.codePointAt(index) ?? -1)
}
