import { kindOf } from '../../repository/columns.ts'
import type { AnyCondition } from '../../repository/criteria.ts'
import { columnOf, type Model, type SearchOperator } from '../../repository/model.ts'
import { invalidQuery, quoted } from './parameters.ts'
import { EXPECTED, type Span, spanOf } from './search-values.ts'

export interface SearchField {
  readonly name: string
  readonly operator: SearchOperator
}

/** The condition that one value sets on one field, or undefined if the field cannot take it. */
export function comparisonOf(
  model: Model,
  field: SearchField,
  text: string,
): AnyCondition | undefined {
  const { name, operator } = field
  const kind = kindOf(columnOf(model.table, name))
  const isList = operator === 'in' || operator === 'between'
  const spans = (isList ? text.split(',') : [text]).map((item) => spanOf(kind, item.trim()))
  if (!spans.every((span) => span !== undefined)) return undefined

  const [[first, last], second] = spans as [Span, ...Span[]]
  switch (operator) {
    case 'like':
      return [name, 'like', String(first)]
    case '=':
    case 'in':
      return { or: spans.map((span) => within(name, span)) }
    case 'between':
      return second && spans.length === 2 ? [name, 'between', [first, second[1]]] : undefined
    case '<':
    case '>=':
      return [name, operator, first]
    case '<=':
    case '>':
      return [name, operator, last]
  }
}

export function unfitValue(model: Model, { name, operator }: SearchField, text: string): Error {
  const expected = EXPECTED[kindOf(columnOf(model.table, name))]
  const counts: Partial<Record<SearchOperator, string>> = {
    between: 'two values split by a comma, each ',
    in: 'values split by commas, each ',
  }
  const wanted = `${counts[operator] ?? ''}${expected}`
  return invalidQuery(`search: ${name} (${operator}) takes ${wanted}. It got ${quoted(text)}.`)
}

function within(name: string, [first, last]: Span): AnyCondition {
  if (first !== last) return [name, 'between', [first, last]]
  if (typeof first !== 'string') return [name, '=', first]

  // Keyboards compose accents; Apple's file names do not.
  return [name, 'in', [...new Set([first, first.normalize('NFC'), first.normalize('NFD')])]]
}
