import { storable } from './columns.ts'
import {
  type AnyComparison,
  type AnyCondition,
  type Criterion,
  isComparison,
  type Sort,
} from './criteria.ts'
import { columnOf, deletesSoftly, type Model } from './model.ts'

const NEWEST_FIRST: Sort = ['createdAt', 'desc']

/** The one condition that a list of criteria stands for, with values fit for their columns. */
export function conditionOf<M extends Model>(
  model: M,
  criteria: readonly Criterion<M>[],
): AnyCondition {
  const conditions = criteria.flatMap(({ where }) => (where ? [where as AnyCondition] : []))

  if (deletesSoftly(model.table)) {
    const asked = criteria.map(({ trashed }) => trashed)
    if (asked.includes('only')) conditions.push(['deletedAt', '!=', null])
    else if (!asked.includes('with')) conditions.push(['deletedAt', '=', null])
  }
  return withStorableValues(model, { and: conditions })
}

/** The order that a list of criteria stands for. It ends with the id, so no two rows tie. */
export function orderOf<M extends Model>(criteria: readonly Criterion<M>[]): readonly Sort[] {
  const asked: Sort[] = criteria.flatMap(({ orderBy }) => orderBy ?? [])
  const [, lastDirection] = asked.at(-1) ?? NEWEST_FIRST
  const order: Sort[] = [...(asked.length > 0 ? asked : [NEWEST_FIRST]), ['id', lastDirection]]

  return order.filter(([name], index) => order.findIndex(([other]) => other === name) === index)
}

function withStorableValues(model: Model, condition: AnyCondition): AnyCondition {
  if (isComparison(condition)) {
    const [name, operator, operand] = condition
    const toStorable = (value: unknown): unknown => storable(columnOf(model.table, name), value)
    const isList = operator === 'in' || operator === 'between'
    return [name, operator, isList ? operand.map(toStorable) : toStorable(operand)] as AnyComparison
  }

  const convert = (part: AnyCondition): AnyCondition => withStorableValues(model, part)
  if ('and' in condition) return { and: condition.and.map(convert) }
  if ('or' in condition) return { or: condition.or.map(convert) }

  const [relation, id] = condition.relatedTo
  return { relatedTo: [relation, storable(model.table.id, id) as string] }
}
