// The uses of a column that would go wrong are refused, with the way out.
import type { PgColumn } from 'drizzle-orm/pg-core'
import { typeOf, type Use } from './column-types.ts'

const WORDING: Record<Use, { verb: string; standIn: string }> = {
  equal: { verb: 'be searched', standIn: 'text or a number' },
  order: { verb: 'be sorted, or compared with < or >', standIn: 'text, a number or a time' },
  like: { verb: 'be searched for a part of its text', standIn: 'text' },
  has: { verb: 'be searched with has', standIn: 'text[]' },
}

export function useOf(operator: string): Use {
  if (operator === 'like' || operator === 'has') return operator
  return ['=', '!=', 'in', 'contains'].includes(operator) ? 'equal' : 'order'
}

export function allows(column: PgColumn, use: Use): boolean {
  return typeOf(column).uses.includes(use)
}

/** `place` is where the use was asked for, such as `sortable`. */
export function misuse(field: string, column: PgColumn, use: Use, place: string): TypeError {
  const { verb, standIn } = WORDING[use]
  const cause = `${field} is ${column.getSQLType()}, which cannot ${verb}.`
  const wayOut = `Take it out of ${place}, or put a generated column of ${standIn} in its place.`
  return new TypeError(`${cause} ${wayOut}`)
}
