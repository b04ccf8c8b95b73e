import { expectTypeOf, test } from 'vitest'
import { z } from 'zod'
import { jsonBody } from '../../src/http/body/json-body.ts'
import { emptyAnswer, envelope, jsonAnswer } from '../../src/http/openapi/answers.ts'
import { searching } from '../../src/http/query/grammar.ts'
import {
  booleanParameter,
  integerParameter,
  queryParameter,
} from '../../src/http/query/parameters.ts'
import { addRoute, newRoutes } from '../../src/http/routes.ts'
import { photoFilters, photoListFilters } from '../../src/photos/photo-filters.ts'
import { photoModel } from '../../src/photos/photo-model.ts'
import { photoValidator } from '../../src/photos/photo-validator.ts'

const routes = newRoutes()
const note = envelope('Note', z.object({ title: z.string(), stars: z.int().optional() }))

const PATH = '/api/books/{bookId}/notes/{id}'
const saveNote = {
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
    205: emptyAnswer('In part', ['Upload-Offset', 'Photo-Id']),
    409: emptyAnswer('In the way'),
  },
}

test("a handler's input is what the route declares", () => {
  addRoute(routes, 'put', PATH, {
    ...saveNote,
    handle(_c, { params, query, body, reply }) {
      expectTypeOf(params).toEqualTypeOf<{ readonly bookId: string; readonly id: string }>()
      expectTypeOf(body).toEqualTypeOf<{ title: string }>()
      expectTypeOf(query).toEqualTypeOf<{
        readonly tag: string | undefined
        readonly force: boolean
        readonly limit: number
        readonly page: number | undefined
      }>()
      return reply(204, null)
    },
  })
})

test('a wrong field, status or header in an answer does not compile', () => {
  addRoute(routes, 'put', PATH, {
    ...saveNote,
    handle(_c, { reply }) {
      reply(200, { data: { title: 'Milk', stars: 1 } })
      reply(201, { data: { title: 'Milk' } }, { Location: '/' })
      reply(205, null, { 'Upload-Offset': '0' })

      // @ts-expect-error an optional header without a required one
      reply(205, null, { 'Photo-Id': '' })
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
      reply(409, null)
      return reply(204, null)
    },
  })
})

test('a handler cannot answer past `reply`, unless it says so', () => {
  // @ts-expect-error
  addRoute(routes, 'put', PATH, { ...saveNote, handle: async (c) => c.json({ anything: true }) })
  addRoute(routes, 'put', PATH, {
    ...saveNote,
    handle: (c, { replyWith }) => replyWith(c.html('')),
  })
})

test('the same holds on the routes of photos', () => {
  const described = { tags: ['Photos'], operationId: '', summary: '' }
  const statuses = z.array(z.object({ status: z.enum(['new', 'present']) }))

  addRoute(routes, 'post', '/api/photos/check', {
    ...described,
    body: jsonBody('CheckPhotosBody', photoValidator.check),
    responses: { 200: jsonAnswer('', envelope('Statuses', statuses)) },
    handle(_c, { params, query, body, reply }) {
      expectTypeOf<keyof typeof params | keyof typeof query>().toBeNever()
      expectTypeOf(body).toEqualTypeOf<{ sha256: string[] }>()
      // @ts-expect-error
      return reply(200, { data: [{ status: 'unknown' }] })
    },
  })

  addRoute(routes, 'get', '/api/photos/stats', {
    ...described,
    query: [...searching(photoModel), ...photoFilters.parameters, ...photoListFilters.parameters],
    responses: { 204: emptyAnswer('') },
    handle(_c, { query, body, reply }) {
      expectTypeOf(body).toBeUndefined()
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
        | 'metadata'
      >()
      return reply(204, null)
    },
  })
})
