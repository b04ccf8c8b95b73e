import type { PgColumn } from 'drizzle-orm/pg-core'
import { isOwnTimeType, kindOf } from '../../repository/columns.ts'
import type { AnyCondition } from '../../repository/criteria.ts'
import { columnOf, type Model, type SearchOperator } from '../../repository/model.ts'
import { typeOf } from '../../repository/types/column-types.ts'
import { allows, useOf } from '../../repository/types/uses.ts'
import { fromText } from '../../repository/types/values.ts'
import { invalidQuery, quoted } from './parameters.ts'
import { spanOf } from './search-values.ts'

export interface SearchField {
  readonly name: string
  readonly operator: SearchOperator
}

/** A span, as values of its column. */
type Bounds = readonly [first: unknown, last: unknown]

/** The condition that one value sets on one field, or undefined if the field cannot take it. */
export function comparisonOf(
  model: Model,
  field: SearchField,
  text: string,
): AnyCondition | undefined {
  const { name, operator } = field
  const column = columnOf(model.table, name)
  if (!allows(column, useOf(operator))) return undefined
  if (operator === 'like') return text.trim() ? [name, 'like', text.trim()] : undefined

  const isList = operator === 'in' || operator === 'between'
  const spans = (isList ? text.split(',') : [text]).map((item) => boundsOf(column, item.trim()))
  if (!spans.every((span) => span !== undefined)) return undefined

  const [[first, last], second] = spans as [Bounds, ...Bounds[]]
  switch (operator) {
    case '=':
    case 'in':
      return { or: spans.map((span) => within(name, column, span)) }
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

function boundsOf(column: PgColumn, text: string): Bounds | undefined {
  const kind = kindOf(column)
  // A `wallClock` shows whole seconds.
  const isInSeconds = kind === 'wallClock' && isOwnTimeType(column)
  const span = spanOf(kind, isInSeconds ? text.replace(/\.\d+$/, '') : text)
  const first = span && fromText(column, span[0])
  if (!span || first === undefined) return undefined

  return [first, span[0] === span[1] ? first : fromText(column, span[1])]
}

export function unfitValue(model: Model, { name, operator }: SearchField, text: string): Error {
  const column = columnOf(model.table, name)
  if (!allows(column, useOf(operator)) || kindOf(column) === 'json') {
    return invalidQuery(`search: ${name} cannot be searched with ${operator}.`)
  }

  const zone = kindOf(column) === 'wallClock' ? ', with no zone: it is a local clock' : ''
  const counts: Partial<Record<SearchOperator, string>> = {
    between: 'two values split by a comma, each ',
    in: 'values split by commas, each ',
  }
  const wanted = `${counts[operator] ?? ''}${typeOf(column).expected}${zone}`
  return invalidQuery(`search: ${name} (${operator}) takes ${wanted}. It got ${quoted(text)}.`)
}

function within(name: string, column: PgColumn, [first, last]: Bounds): AnyCondition {
  if (first !== last) return [name, 'between', [first, last]]
  if (typeof first !== 'string' || kindOf(column) !== 'text') return [name, '=', first]

  // Keyboards compose accents; Apple's file names do not.
  return [name, 'in', [...new Set([first, first.normalize('NFC'), first.normalize('NFD')])]]
}
