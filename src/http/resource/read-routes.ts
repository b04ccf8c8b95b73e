import { z } from 'zod'
import type { Revalidation } from '../../repository/drizzle/revalidation.ts'
import { type Column, type Model, type Row, relationOf } from '../../repository/model.ts'
import { presentFields } from '../../repository/presenter.ts'
import type { ReadOptions } from '../../repository/repository.ts'
import { presenterContext } from '../context.ts'
import { jsonAnswer } from '../openapi/answers.ts'
import { recordEnvelope } from '../openapi/record-envelope.ts'
import { PAGING, searching, shaping, sorting } from '../query/grammar.ts'
import { requestCriteria } from '../query/request-criteria.ts'
import { SealedCursors } from '../query/sealed-cursors.ts'
import { requestedView } from '../query/view.ts'
import { addRoute, type Routes } from '../routes.ts'
import { entityTagOf } from './entity-tags.ts'
import { type Feed, IF_NONE_MATCH, NOT_MODIFIED, readTagged } from './list-tags.ts'
import { parentFilters } from './parents.ts'
import { callerOf, namesOf, narrowed, type Resource, signedIn } from './resource.ts'

export const pageMeta = z
  .object({
    perPage: z.int(),
    nextCursor: z.string().nullable().describe('Null on the last page'),
    page: z.int().optional(),
    total: z.int().optional(),
    lastPage: z.int().optional(),
  })
  .meta({ id: 'PageMeta' })

export function addListRoute<M extends Model>(routes: Routes, resource: Resource<M>): void {
  const { path, model, presenter } = resource
  const cursors =
    'user' in resource ? new SealedCursors(resource.cursorSecret || 'no secret') : resource.cursors
  const own = [resource.filters ?? [], resource.listFilters ?? []].flat()
  const grammar = [...PAGING, ...searching(model), ...sorting(model), ...shaping(model)]
  const taken = [...grammar, ...own.flatMap(({ parameters }) => parameters)]
  const filters = [...own, parentFilters(model, taken)]
  const { many, tags } = namesOf(resource)
  const allFields = Object.keys(presenter.schema.shape)
  const list = z
    .object({ data: z.array(presenter.schema), meta: pageMeta })
    .meta({ id: `PageOf${many}` })

  addRoute(routes, 'get', path, {
    tags,
    operationId: `list${many}`,
    summary: `List ${tags.join().toLowerCase()}`,
    query: [...grammar, ...filters.flatMap(({ parameters }) => parameters)],
    parameters: [IF_NONE_MATCH],
    responses: {
      200: jsonAnswer('A page, newest first by default', list, ['ETag']),
      304: NOT_MODIFIED,
    },
    async handle(c, { query: { limit, page, cursor, ...query }, reply }) {
      const { userId, repository } = await signedIn(resource, c)
      const criteria = [
        requestCriteria(model, query),
        ...filters.flatMap((one) => one.criteria(query)),
      ]
      const { options, fields } = requestedView(model, presenter.schema, query)

      async function read(revalidation?: Revalidation): Promise<z.output<typeof list>> {
        const found = await narrowed(repository(revalidation), criteria).paginate({
          ...options,
          columns: presenter.columnsFor?.(fields) as Column<M>[] | undefined,
          limit: c.req.query('limit') ? limit : (resource.listFilters?.perPage?.(query) ?? limit),
          page,
          cursor: cursor && (await cursors.open(userId, cursor)),
        })

        const context = presenterContext(c)
        const data = await Promise.all(
          found.rows.map((row) => presentFields(presenter, row as Row<M>, context, fields)),
        )
        const nextCursor = found.nextCursor && (await cursors.seal(userId, found.nextCursor))
        return { data, meta: { perPage: found.perPage, nextCursor, ...found.numbered } }
      }

      const feed = feedFor(resource, options)
      const { body, headers } = await readTagged(c, { userId, feed, fields: allFields, read })
      return body ? reply(200, body, headers) : reply(304, null, headers)
    },
  })
}

/** The resource's feed, unless the list loads or counts a table that can change without it. */
function feedFor<M extends Model>(
  resource: Resource<M>,
  options: ReadOptions<M>,
): Feed | undefined {
  const feed = 'user' in resource ? undefined : resource.feed
  const names = [options.with ?? [], options.withCount ?? []].flat()
  const relations = names.map((name) => relationOf(resource.model, name))
  const tables = relations.flatMap(({ table, pivot }) => [table, pivot])

  return tables.every((table) => feed?.tables.includes(table)) ? feed : undefined
}

export function addShowRoute<M extends Model>(routes: Routes, resource: Resource<M>): void {
  const { path, model, presenter, filters } = resource
  const { one, tags } = namesOf(resource)

  addRoute(routes, 'get', `${path}/{id}`, {
    tags,
    operationId: `get${one}`,
    summary: `Get one ${model.name}`,
    query: [...shaping(model), ...(filters?.parameters ?? [])],
    responses: {
      200: jsonAnswer(`The ${model.name}`, recordEnvelope(one, presenter.schema), ['ETag']),
    },
    async handle(c, { params, query, reply }) {
      const { options, fields } = requestedView(model, presenter.schema, query)
      const { records } = await callerOf(resource, c)
      const criteria = filters?.criteria(query) ?? []

      const row = (await narrowed(records, criteria).find(params.id, options)) as Row<M>
      const data = await presentFields(presenter, row, presenterContext(c), fields)
      // It never answers 304: its links expire, and `updatedAt` does not cover its relations.
      return reply(200, { data }, { ETag: entityTagOf(row) })
    },
  })
}
