import { z } from 'zod'
import type { Model, Row } from '../../repository/model.ts'
import { presentFields } from '../../repository/presenter.ts'
import { originOf } from '../context.ts'
import { answer, apiProblems, wrapped } from '../openapi/answers.ts'
import { MAX_PAGE, MAX_PER_PAGE, PAGING, searching, shaping, sorting } from '../query/grammar.ts'
import { readQuery, wholeNumber } from '../query/parameters.ts'
import { requestCriteria } from '../query/request-criteria.ts'
import { requestedView } from '../query/view.ts'
import { addRoute, idParam, type RouteSpec, type Routes } from '../routes.ts'
import { namesOf, narrowed, type Resource, recordBody } from './resource.ts'

const pageMeta = z
  .object({
    perPage: z.int(),
    nextCursor: z.string().nullable().describe('Null on the last page'),
    page: z.int().optional(),
    total: z.int().optional(),
    lastPage: z.int().optional(),
  })
  .meta({ id: 'PageMeta' })

export function addListRoute<M extends Model>(routes: Routes, resource: Resource<M>): void {
  const { path, model, repository, presenter, cursors, filters } = resource
  const { many, tags } = namesOf(resource)
  const grammar = [PAGING, searching(model), sorting(model), shaping(model)]
  const parameters = [...grammar.flat(), ...(filters?.parameters ?? [])]
  const list = z.object({ data: z.array(presenter.schema), meta: pageMeta })

  const route: RouteSpec = {
    method: 'get',
    path,
    tags,
    operationId: `list${many}`,
    summary: `List ${tags.join().toLowerCase()}`,
    parameters,
    responses: { 200: answer('A page, newest first by default', list), ...apiProblems(400) },
  }

  addRoute(routes, route, async (c) => {
    const caller = c.get('caller')
    const query = readQuery(c, parameters)
    const criteria = [requestCriteria(model, query), ...(filters?.criteria(query) ?? [])]
    const { options, fields } = requestedView(model, presenter.schema, query)

    const page = await narrowed(repository(caller), criteria).paginate({
      ...options,
      limit: wholeNumber(query, 'limit', MAX_PER_PAGE),
      page: wholeNumber(query, 'page', MAX_PAGE),
      cursor: query.cursor && (await cursors.open(caller.user.id, query.cursor)),
    })

    const context = { origin: originOf(c) }
    const data = await Promise.all(
      page.rows.map((row) => presentFields(presenter, row as Row<M>, context, fields)),
    )
    const nextCursor = page.nextCursor && (await cursors.seal(caller.user.id, page.nextCursor))
    return c.json({ data, meta: { perPage: page.perPage, nextCursor, ...page.numbered } })
  })
}

export function addShowRoute<M extends Model>(routes: Routes, resource: Resource<M>): void {
  const { path, model, repository, presenter, filters } = resource
  const { one, tags } = namesOf(resource)
  const parameters = [...shaping(model), ...(filters?.parameters ?? [])]

  const route: RouteSpec = {
    method: 'get',
    path: `${path}/{id}`,
    tags,
    operationId: `get${one}`,
    summary: `Get one ${model.name}`,
    parameters,
    responses: {
      200: answer(`The ${model.name}`, wrapped(presenter.schema)),
      ...apiProblems(400, 404),
    },
  }

  addRoute(routes, route, async (c) => {
    const query = readQuery(c, parameters)
    const { options, fields } = requestedView(model, presenter.schema, query)
    const records = narrowed(repository(c.get('caller')), filters?.criteria(query) ?? [])

    const row = await records.find(idParam(c), options)
    return c.json(await recordBody(c, presenter, row as Row<M>, fields))
  })
}
