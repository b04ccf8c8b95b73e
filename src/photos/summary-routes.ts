// The routes that count the photos of a list, and so take its filters.
import { z } from 'zod'
import type { Caller } from '../auth/principal.ts'
import type { Binding } from '../http/context.ts'
import { envelope, jsonAnswer } from '../http/openapi/answers.ts'
import { searching } from '../http/query/grammar.ts'
import type { Query } from '../http/query/parameters.ts'
import { requestCriteria } from '../http/query/request-criteria.ts'
import { type Feed, IF_NONE_MATCH, NOT_MODIFIED, readTagged } from '../http/resource/list-tags.ts'
import { narrowed } from '../http/resource/resource.ts'
import { addRoute, type Routes } from '../http/routes.ts'
import type { Criterion } from '../repository/criteria.ts'
import { photoFilters, photoListFilters } from './photo-filters.ts'
import { type PhotoModel, photoModel } from './photo-model.ts'
import type { PhotoRepository } from './photo-repository.ts'
import { MAX_TAGS_LISTED } from './photo-stats.ts'

const SUMMARY = {
  tags: ['Photos'],
  query: [...searching(photoModel), ...photoFilters.parameters, ...photoListFilters.parameters],
}

const totals = { photos: z.int(), bytes: z.int() }
const month = z.object({ month: z.string().nullable(), ...totals }).meta({ id: 'PhotoStatsMonth' })

const camera = z
  .object({ make: z.string().nullable(), model: z.string().nullable(), ...totals })
  .meta({ id: 'PhotoStatsCamera' })

const stats = z
  .object({ ...totals, byMonth: z.array(month), byCamera: z.array(camera) })
  .meta({ id: 'PhotoStats' })

const day = z.object({ date: z.iso.date(), count: z.int() }).meta({ id: 'TimelineDay' })
const tag = z.object({ name: z.string(), count: z.int() }).meta({ id: 'TagCount' })

/** All that the query string of a list of photos asks for. */
export function listCriteria(query: Query): Criterion<PhotoModel>[] {
  const filters = [photoFilters, photoListFilters].flatMap(({ criteria }) => criteria(query))
  return [requestCriteria(photoModel, query), ...filters]
}

export function addSummaryRoutes(
  routes: Routes,
  photos: Binding<PhotoRepository>,
  feed: Feed,
): void {
  const listed = (caller: Caller, query: Query): PhotoRepository =>
    narrowed(photos(caller), listCriteria(query))

  addRoute(routes, 'get', '/api/photos/stats', {
    ...SUMMARY,
    operationId: 'getPhotoStats',
    summary: 'Counts and bytes by month taken and by camera',
    responses: { 200: jsonAnswer('Up to 60 seconds old', envelope('PhotoStats', stats)) },
    async handle(c, { query, reply }) {
      return reply(200, { data: await listed(c.get('caller'), query).stats() })
    },
  })

  addRoute(routes, 'get', '/api/timeline', {
    ...SUMMARY,
    operationId: 'getTimeline',
    summary: 'How many photos each day of the timeline has',
    parameters: [IF_NONE_MATCH],
    responses: {
      200: jsonAnswer('Newest first', envelope('Timeline', z.array(day)), ['ETag']),
      304: NOT_MODIFIED,
    },
    async handle(c, { query, reply }) {
      const caller = c.get('caller')
      const { body: data, headers } = await readTagged(c, {
        userId: caller.user.id,
        feed,
        fields: Object.keys(day.shape),
        read: (revalidation) => listed({ ...caller, revalidation }, query).timeline(),
      })
      return data ? reply(200, { data }, headers) : reply(304, null, headers)
    },
  })
}

/** Add it last: a checkout that generated a `Tag` resource with version 1 keeps its own list here. */
export function addTagsRoute(app: Routes, photos: Binding<PhotoRepository>): void {
  if (app.routes.some(({ method, path }) => method === 'GET' && path === '/api/tags')) return

  addRoute(app, 'get', '/api/tags', {
    ...SUMMARY,
    operationId: 'listTags',
    summary: 'The tags, and how many photos have each',
    responses: {
      200: jsonAnswer(`The ${MAX_TAGS_LISTED} most used`, envelope('Tags', z.array(tag))),
    },
    async handle(c, { query, reply }) {
      const listed = narrowed(photos(c.get('caller')), listCriteria(query))
      return reply(200, { data: await listed.tags() })
    },
  })
}
