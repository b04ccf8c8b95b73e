import type { PgColumn } from 'drizzle-orm/pg-core'
import { DomainError } from '../errors.ts'
import { cleanText } from '../lib/strings.ts'
import { kindOf } from './columns.ts'
import type { Sort } from './criteria.ts'
import { columnOf, type Model } from './model.ts'
import { type AnyRow, KEY_TEXTS, type SortPosition } from './store.ts'
import { sortedPart } from './text.ts'
import { fromText, toText } from './types/values.ts'

/** A cursor holds a row's place in an order, not the row, so it outlives the row's deletion. */
export function cursorAt(model: Model, order: readonly Sort[], row: AnyRow): string {
  const texts = row[KEY_TEXTS] as SortPosition['texts']
  const keys = order.map(
    ([name], index) => texts?.[index] ?? keyOf(columnOf(model.table, name), row[name]),
  )
  return JSON.stringify([orderName(model, order), ...keys])
}

/** The value's text, unless JSON holds the value itself. */
function keyOf(column: PgColumn, value: unknown): unknown {
  if (value == null) return null

  const kind = kindOf(column)
  const text = toText(column, value)
  if (kind === 'text') return sortedPart(text)

  const fitsJson = typeof value === kind && JSON.stringify(value) === text
  return fitsJson ? value : text
}

/** The place after which the next page starts. */
export function positionOf(model: Model, order: readonly Sort[], cursor: string): SortPosition {
  const [madeFor, ...keys] = parseList(cursor)
  if (madeFor !== orderName(model, order)) {
    const advice = 'Send it with the orderBy and sortedBy that gave it, or start without a cursor.'
    throw new DomainError('invalid_query', `The cursor belongs to another order. ${advice}`)
  }

  const values = order.map(([name], index) => {
    const value = valueIn(columnOf(model.table, name), keys[index])
    if (value === undefined) throw invalidCursor()
    return value
  })
  return Object.assign(values, {
    texts: keys.slice(0, order.length).map((key) => (key === null ? null : String(key))),
  })
}

/** Undefined if `keyOf` would give no such key. */
function valueIn(column: PgColumn, key: unknown): unknown {
  if (key === null) return column.notNull ? undefined : null

  const isSound = typeof key === 'string' ? key === cleanText(key) : typeof key === kindOf(column)
  return isSound ? fromText(column, String(key)) : undefined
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
