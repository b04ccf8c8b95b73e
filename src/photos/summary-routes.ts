// The routes that count the photos of a list, and so take its filters.
import { z } from 'zod'
import type { Binding, HttpContext } from '../http/context.ts'
import { apiProblems, envelope, jsonAnswer } from '../http/openapi/answers.ts'
import type { Query } from '../http/query/parameters.ts'
import { requestCriteria } from '../http/query/request-criteria.ts'
import { narrowed } from '../http/resource/resource.ts'
import type { Routes } from '../http/routes.ts'
import { addTypedRoute, defineRoute } from '../http/typed-route.ts'
import type { Criterion } from '../repository/criteria.ts'
import { photoFilters, photoListFilters } from './photo-filters.ts'
import { type PhotoModel, photoModel } from './photo-model.ts'
import type { PhotoRepository } from './photo-repository.ts'
import { getStats } from './photo-route-specs.ts'
import { MAX_TAGS_LISTED } from './photo-stats.ts'

const day = z.object({ date: z.iso.date(), count: z.int() }).meta({ id: 'TimelineDay' })
const tag = z.object({ name: z.string(), count: z.int() }).meta({ id: 'TagCount' })

const getTimeline = defineRoute({
  method: 'get',
  path: '/api/timeline',
  tags: ['Photos'],
  operationId: 'getTimeline',
  summary: 'How many photos each day has, by `timelineAt`',
  query: getStats.query,
  responses: {
    200: jsonAnswer('Newest first', envelope('Timeline', z.array(day))),
    ...apiProblems(400),
  },
})

const listTags = defineRoute({
  method: 'get',
  path: '/api/tags',
  tags: ['Photos'],
  operationId: 'listTags',
  summary: 'The tags, and how many photos have each',
  query: getStats.query,
  responses: {
    200: jsonAnswer(`The ${MAX_TAGS_LISTED} most used`, envelope('Tags', z.array(tag))),
    ...apiProblems(400),
  },
})

/** All that the query string of a list of photos asks for. */
export function listCriteria(query: Query): Criterion<PhotoModel>[] {
  const filters = [photoFilters, photoListFilters].flatMap(({ criteria }) => criteria(query))
  return [requestCriteria(photoModel, query), ...filters]
}

export function addSummaryRoutes(routes: Routes, photos: Binding<PhotoRepository>): void {
  const listed = (c: HttpContext, query: Query): PhotoRepository =>
    narrowed(photos(c.get('caller')), listCriteria(query))

  addTypedRoute(routes, getStats, async (c, { query, reply }) => {
    return reply(200, { data: await listed(c, query).stats() })
  })

  addTypedRoute(routes, getTimeline, async (c, { query, reply }) => {
    return reply(200, { data: await listed(c, query).timeline() })
  })
}

/** Add it last: a checkout that generated a `Tag` resource with version 1 keeps its own list here. */
export function addTagsRoute(app: Routes, photos: Binding<PhotoRepository>): void {
  if (app.routes.some(({ method, path }) => method === 'GET' && path === listTags.path)) return

  addTypedRoute(app, listTags, async (c, { query, reply }) => {
    const listed = narrowed(photos(c.get('caller')), listCriteria(query))
    return reply(200, { data: await listed.tags() })
  })
}
