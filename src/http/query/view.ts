import type { z } from 'zod'
import { countable, type Model } from '../../repository/model.ts'
import type { ReadOptions } from '../../repository/repository.ts'
import { namesIn, type Query } from './parameters.ts'

/** What to read with each record, and which of its fields to show. */
export interface View<M extends Model> {
  readonly options: Omit<ReadOptions<M>, 'columns'>
  /** Undefined shows all of them. */
  readonly fields?: readonly string[]
}

/** `with`, `withCount` and `filter`. A relation that was asked for is shown whatever the filter. */
export function requestedView<M extends Model>(
  model: M,
  shape: z.ZodObject,
  query: Query,
): View<M> {
  const options = {
    with: namesIn(query, 'with', model.includable),
    withCount: namesIn(query, 'withCount', countable(model)),
  }
  if (query.filter === undefined) return { options }

  const loaded = [...options.with, ...options.withCount.map((name) => `${name}Count`)]
  const always = Object.keys(shape.shape).filter((name) => !isOptional(shape, name))
  return { options, fields: [...namesIn(query, 'filter', [...always, ...loaded]), ...loaded] }
}

function isOptional(shape: z.ZodObject, name: string): boolean {
  return shape.shape[name].def.type === 'optional'
}
