import { DomainError } from '../errors.ts'
import { cleanText } from '../lib/strings.ts'
import { type ColumnKind, isUuid, kindOf } from './columns.ts'
import type { Sort } from './criteria.ts'
import { columnOf, type Model } from './model.ts'
import type { AnyRow } from './store.ts'
import { sortedPart } from './text.ts'

/** A cursor holds a row's place in an order, not the row, so it outlives the row's deletion. */
export function cursorAt(model: Model, order: readonly Sort[], row: AnyRow): string {
  const position = order.map(([name]) => {
    const value = row[name]
    return typeof value === 'string' ? sortedPart(value) : value
  })
  return JSON.stringify([orderName(model, order), ...position])
}

/** The values, one for each sort key, after which the next page starts. */
export function positionOf(model: Model, order: readonly Sort[], cursor: string): unknown[] {
  const [madeFor, ...values] = parseList(cursor)
  if (madeFor !== orderName(model, order)) {
    const advice = 'Send it with the orderBy and sortedBy that gave it, or start without a cursor.'
    throw new DomainError('invalid_query', `The cursor belongs to another order. ${advice}`)
  }

  return order.map(([name], index) => {
    const column = columnOf(model.table, name)
    const kind = kindOf(column)
    const value = values[index]

    if (value === null && !column.notNull) return null
    if (!fits(kind, value)) throw invalidCursor()
    return kind === 'instant' ? new Date(String(value)) : value
  })
}

export function invalidCursor(): DomainError {
  const advice = 'Send meta.nextCursor exactly as it came, or start without a cursor.'
  return new DomainError('invalid_query', `The cursor is not one that this list gave. ${advice}`)
}

function orderName(model: Model, order: readonly Sort[]): string {
  return [model.name, ...order.flat()].join(' ')
}

function parseList(cursor: string): unknown[] {
  try {
    return [...JSON.parse(cursor)]
  } catch {
    throw invalidCursor()
  }
}

function fits(kind: ColumnKind, value: unknown): boolean {
  if (kind === 'number' || kind === 'boolean') return typeof value === kind
  if (typeof value !== 'string') return false
  if (kind === 'text') return value === cleanText(value)
  return kind === 'uuid' ? isUuid(value) : !Number.isNaN(Date.parse(value))
}
