import { NIL } from 'uuid'
import { cleanText } from '../lib/strings.ts'
import { kindOf, storable } from './columns.ts'
import {
  type AnyComparison,
  type AnyCondition,
  type Criterion,
  isComparison,
  type Sort,
} from './criteria.ts'
import { columnOf, deletesSoftly, type Model } from './model.ts'
import { parentsIn } from './relation.ts'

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
export function orderOf<M extends Model>(
  criteria: readonly Criterion<M>[],
  sortsBy: Model['sortsBy'] = {},
): readonly Sort[] {
  const asked = criteria
    .flatMap(({ orderBy }) => orderBy ?? [])
    .map(([name, direction]): Sort => [sortsBy[name] ?? name, direction])
  const [, lastDirection] = asked.at(-1) ?? NEWEST_FIRST
  const order: Sort[] = [...(asked.length > 0 ? asked : [NEWEST_FIRST]), ['id', lastDirection]]

  return order.filter(([name], index) => order.findIndex(([other]) => other === name) === index)
}

/** A value to write. A malformed UUID is left for the store to refuse, unless it names a parent. */
export function writable(model: Model, name: string, value: unknown): unknown {
  const stored = storable(columnOf(model.table, name), value)
  if (stored !== NIL || parentsIn(model.relations, { [name]: value }).length > 0) return stored
  return cleanText(String(value))
}

function withStorableValues(model: Model, condition: AnyCondition): AnyCondition {
  if (isComparison(condition)) {
    const [name, operator, operand] = condition
    const toStorable = (value: unknown): unknown => storable(columnOf(model.table, name), value)
    const isList = operator === 'in' || operator === 'between'
    const value = isList ? operand.map(toStorable) : toStorable(operand)
    return withSameDays(model, [name, operator, value] as AnyComparison)
  }
  if ('words' in condition) return { words: condition.words.map(cleanText) }

  const convert = (part: AnyCondition): AnyCondition => withStorableValues(model, part)
  if ('and' in condition) return { and: condition.and.map(convert) }
  if ('or' in condition) return { or: condition.or.map(convert) }

  const [relation, id] = condition.relatedTo
  return { relatedTo: [relation, storable(model.table.id, id) as string] }
}

/** A wall clock that sorts by another column shares its day, so that column's index can serve a range. */
function withSameDays(model: Model, comparison: AnyComparison): AnyCondition {
  const [name, operator, operand] = comparison
  const sortColumn = model.sortsBy?.[name]
  if (!sortColumn || kindOf(columnOf(model.table, name)) !== 'wallClock') return comparison

  const days = [operand].flat().map((value) => String(value).slice(0, 10))
  if (operator === '!=' || operand === null || days.length === 0) return comparison

  days.sort()
  const [start, end] = [`${days[0]}T00:00:00`, `${days.at(-1)}T23:59:59.999999`]
  const bounds: AnyComparison[] = []
  if (!operator.startsWith('<')) bounds.push([sortColumn, '>=', start])
  if (!operator.startsWith('>')) bounds.push([sortColumn, '<=', end])

  // For whole days the bounds say it all. Given both, Postgres would take them for independent,
  // expect almost no row, and read the whole range rather than stop at the end of the page.
  const isWholeDays = operator === 'between' && operand[0] === start && operand[1] === end
  return { and: isWholeDays ? bounds : [comparison, ...bounds] }
}
