import { expectTypeOf, test } from 'vitest'
import { z } from 'zod'
import { jsonBody } from '../../src/http/body/json-body.ts'
import { apiProblems, emptyAnswer, envelope, jsonAnswer } from '../../src/http/openapi/answers.ts'
import {
  booleanParameter,
  integerParameter,
  queryParameter,
} from '../../src/http/query/parameters.ts'
import { newRoutes } from '../../src/http/routes.ts'
import { addTypedRoute, defineRoute } from '../../src/http/typed-route.ts'
import { checkPhotos, getStats } from '../../src/photos/photo-route-specs.ts'

const routes = newRoutes()
const note = envelope('Note', z.object({ title: z.string(), stars: z.int().optional() }))

const saveNote = defineRoute({
  method: 'put',
  path: '/api/books/{bookId}/notes/{id}',
  tags: ['Notes'],
  operationId: 'saveNote',
  summary: 'Save a note',
  query: [
    queryParameter('tag', ''),
    booleanParameter('force', ''),
    integerParameter('limit', '', { maximum: 9, default: 1 }),
    integerParameter('page', '', { maximum: 9, default: undefined }),
  ],
  body: jsonBody('SaveNoteBody', z.object({ title: z.string() })),
  responses: {
    200: jsonAnswer('Changed', note),
    201: jsonAnswer('Made', note, ['Location']),
    204: emptyAnswer('As it was'),
    ...apiProblems(404),
  },
})

test("a handler's input is what the route declares", () => {
  addTypedRoute(routes, saveNote, (_c, { params, query, body, reply }) => {
    expectTypeOf(params).toEqualTypeOf<{ readonly bookId: string; readonly id: string }>()
    expectTypeOf(body).toEqualTypeOf<{ title: string }>()
    expectTypeOf(query).toEqualTypeOf<{
      readonly tag: string | undefined
      readonly force: boolean
      readonly limit: number
      readonly page: number | undefined
    }>()
    return reply(204, null)
  })
})

test('a wrong field, status or header in an answer does not compile', () => {
  addTypedRoute(routes, saveNote, (_c, { reply }) => {
    reply(200, { data: { title: 'Milk', stars: 1 } })
    reply(201, { data: { title: 'Milk' } }, { Location: '/' })

    // @ts-expect-error a field of the wrong type
    reply(200, { data: { title: 1 } })
    // @ts-expect-error a missing field
    reply(200, { data: { stars: 1 } })
    // @ts-expect-error a misspelt optional field
    reply(200, { data: { title: 'Milk', strs: 1 } })
    // @ts-expect-error no envelope
    reply(200, { title: 'Milk' })
    // @ts-expect-error a missing header
    reply(201, { data: { title: 'Milk' } })
    // @ts-expect-error a body where there is none
    reply(204, { data: { title: 'Milk' } })
    // @ts-expect-error a status that is not declared
    reply(202, null)
    // @ts-expect-error errors are thrown
    reply(404, null)
    return reply(204, null)
  })
})

test('a handler cannot answer past `reply`', () => {
  // @ts-expect-error
  addTypedRoute(routes, saveNote, (c) => c.json({ anything: true }))
})

test('the same holds on the routes of photos', () => {
  addTypedRoute(routes, checkPhotos, (_c, { body, reply }) => {
    expectTypeOf(body).toEqualTypeOf<{ sha256: string[] }>()
    // @ts-expect-error
    return reply(200, { data: [{ sha256: '', status: 'unknown', id: null }] })
  })

  addTypedRoute(routes, getStats, (_c, { query, reply }) => {
    expectTypeOf<keyof typeof query>().toEqualTypeOf<
      | 'q'
      | 'search'
      | 'searchFields'
      | 'searchJoin'
      | 'trashed'
      | 'album'
      | 'ids'
      | 'kind'
      | 'favorite'
      | 'tag'
      | 'bbox'
    >()
    // @ts-expect-error
    return reply(200, { data: { photos: 0, bytes: 0, byMonth: [] } })
  })
})
