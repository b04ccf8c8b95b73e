// What the routes make of a model's `belongsTo` relations.
import { z } from 'zod'
import { isUuid } from '../../repository/columns.ts'
import { equalTo } from '../../repository/criteria.ts'
import type { Model } from '../../repository/model.ts'
import type { Presenter } from '../../repository/presenter.ts'
import { invalidQuery, type Parameter, queryParameter, quoted } from '../query/parameters.ts'
import type { Filters } from './resource.ts'

/**
 * `?photo=ID` and `?photoId=ID`, for each parent whose key is searchable. A name that is `taken`
 * keeps its meaning, so a parent called `page` has only `?pageId=`.
 */
export function parentFilters<M extends Model>(model: M, taken: readonly Parameter[]): Filters<M> {
  const filters = Object.entries(model.relations)
    .filter(([, { kind, to }]) => kind === 'belongsTo' && Object.hasOwn(model.searchable, to))
    .flatMap(([parent, { to: key }]) => [parent, key].map((name) => ({ name, parent, key })))
    .filter(({ name }) => taken.every((parameter) => parameter.name !== name))

  return {
    parameters: filters.map(({ name, parent }) =>
      queryParameter(name, `Only those with this ${parent}`, { type: 'string', format: 'uuid' }),
    ),
    criteria: (query) =>
      filters.flatMap(({ name, key }) => {
        const id = query[name]
        if (id === undefined) return []
        if (!isUuid(id)) throw invalidQuery(`${name} must be an id, not ${quoted(id)}.`)
        return [{ name, where: equalTo<M>({ [key]: id }) }]
      }),
  }
}

/**
 * A presenter that also shows the parents that `with` has loaded, each through its own presenter.
 *
 * @example
 * const presenter = withParents(notePresenter, { notebook: notebookPresenter })
 */
export function withParents<Item extends object>(
  presenter: Presenter<Item>,
  parents: Readonly<Record<string, Presenter<never>>>,
): Presenter<Item> {
  const fields = Object.entries(parents).map(([name, { schema }]) => {
    const description = `With \`with=${name}\`. Null if there is none, or it is in the trash`
    return [name, z.union([schema, z.null()]).optional().describe(description)]
  })
  const schema = presenter.schema.extend(Object.fromEntries(fields))
  const id = presenter.schema.meta()?.id

  return {
    schema: id ? schema.meta({ id: `${id}WithParents` }) : schema,

    async present(item, context) {
      const shown = { ...(await presenter.present(item, context)) }

      for (const [name, parent] of Object.entries(parents)) {
        const row: unknown = Reflect.get(item, name)
        // `filter` picks among the item's own fields, not the parent's.
        shown[name] = row && (await parent.present(row as never, { origin: context.origin }))
      }
      return shown
    },
  }
}
