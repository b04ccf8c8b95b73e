import type { AnyCondition, Criterion, Sort } from '../../repository/criteria.ts'
import type { Model } from '../../repository/model.ts'
import { allowListed, invalidQuery, partsOf, type Query } from './parameters.ts'
import { boxCondition, searchCondition } from './search.ts'

/**
 * The criterion for a query string's `q`, `search`, `searchFields`, `searchJoin`, `orderBy` and
 * `sortedBy`. Whatever the model does not declare in them is `invalid_query`.
 *
 * @example
 * await notes.pushCriteria(requestCriteria(noteModel, c.req.query())).paginate()
 */
export function requestCriteria<M extends Model>(model: M, query: Query): Criterion<M> {
  const conditions = [boxCondition(model, query), searchCondition(model, query)]
  const where: AnyCondition = { and: conditions.filter((condition) => condition !== undefined) }

  // Every name in it has been checked against the model's own lists.
  return { name: 'request', where, orderBy: requestedOrder(model, query) } as Criterion<M>
}

function requestedOrder(model: Model, query: Query): Sort[] {
  const names = partsOf(query.orderBy).map((name) => allowListed('orderBy', name, model.sortable))
  const directions = partsOf(query.sortedBy).map((direction) =>
    allowListed('sortedBy', direction.toLowerCase(), ['asc', 'desc']),
  )

  if (new Set(names).size < names.length) throw invalidQuery('orderBy names a field twice.')
  if (names.length === 0 && directions.length > 0) names.push('createdAt')
  if (directions.length > names.length) {
    throw invalidQuery('sortedBy has more directions than orderBy has fields.')
  }
  return names.map((name, index) => [name, directions[index] ?? directions[0] ?? 'asc'])
}
