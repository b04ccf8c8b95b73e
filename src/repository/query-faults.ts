// What can be wrong with a query. `MemoryStore` checks first. `DrizzleStore` lets Postgres judge, which
// knows more forms of each value, and looks here for the reason once Postgres has refused.
import { DomainError } from '../errors.ts'
import { type AnyComparison, type AnyCondition, isComparison, type Sort } from './criteria.ts'
import { columnOf, type Model } from './model.ts'
import { typeOf, type Use } from './types/column-types.ts'
import { allows, misuse, useOf } from './types/uses.ts'
import { hasOtherLimits, rankOf } from './types/values.ts'

export interface RowQuery {
  readonly where: AnyCondition
  readonly order?: readonly Sort[]
  readonly after?: readonly unknown[]
}

/** An operator or an order that its column does not have. That is the programmer's mistake. */
export function misuseIn(model: Model, { where, order = [] }: RowQuery): TypeError | undefined {
  const uses = [
    ...comparisonsIn(where).map(([name, operator]): [string, Use] => [name, useOf(operator)]),
    ...order.map(([name]): [string, Use] => [name, 'order']),
  ]
  for (const [name, use] of uses) {
    const column = columnOf(model.table, name)
    if (!allows(column, use)) return misuse(`${model.name}.${name}`, column, use, 'the criterion')
  }
  return undefined
}

/** A value that cannot be compared with its column. With `isCertain`, Postgres has said there is one. */
export function unfitValueIn(
  model: Model,
  { where, order = [], after = [] }: RowQuery,
  isCertain = false,
): DomainError | undefined {
  const operands = [
    ...comparisonsIn(where).flatMap(operandsOf),
    ...order.map(([name], index) => ({ name, value: after[index] })),
  ]
    .filter(({ value }) => value != null)
    .map((operand) => ({ ...operand, column: columnOf(model.table, operand.name) }))

  const known = operands.find(({ column, value }) => rankOf(column, value) === undefined)
  if (known) {
    const message = `${known.name} can only be compared with ${typeOf(known.column).expected}.`
    return new DomainError('invalid_query', message)
  }

  const suspects = operands.filter(({ column }) => isCertain && hasOtherLimits(column))
  if (suspects.length === 0) return undefined

  const names = [...new Set(suspects.map(({ name }) => name))].join(' or ')
  return new DomainError('invalid_query', `A value for ${names} does not fit that field.`)
}

/** All but those that only ask whether a value is there, which any column allows. */
function comparisonsIn(condition: AnyCondition): AnyComparison[] {
  if (isComparison(condition)) return condition[2] === null ? [] : [condition]
  if ('and' in condition) return condition.and.flatMap(comparisonsIn)
  return 'or' in condition ? condition.or.flatMap(comparisonsIn) : []
}

function operandsOf([name, operator, operand]: AnyComparison): { name: string; value: unknown }[] {
  if (operator === 'like' || operator === 'has') return []

  const values = operator === 'in' || operator === 'between' ? operand : [operand]
  return values.map((value) => ({ name, value }))
}
