// `resourceRoutes` in a plain Hono app, with none of fstop's middleware and no Workers runtime.
import { randomUUID } from 'node:crypto'
import { Hono } from 'hono'
import { beforeEach, expect, test } from 'vitest'
import { z } from 'zod'
import {
  CrudRepository,
  MemoryLimiter,
  MemoryStore,
  rateLimited,
  resourceRoutes,
  withParents,
} from '../../src/index.ts'
import { bookModel, shelfModel } from '../repository/shelves.ts'
import { everyPage, signUp } from '../support/api.ts'

const tables = new Map()
const limiter = new MemoryLimiter()

function routesOf(path, model, fields, parents = {}) {
  const schema = fields.extend({ id: z.string() })

  return resourceRoutes({
    path,
    model,
    validator: { create: fields, update: fields.partial() },
    presenter: withParents({ schema, present: (row) => schema.strip().parse(row) }, parents),
    softDeletes: true,
    user: async (c) => c.get('caller'),
    repository(user, c) {
      if (c.req.header('x-break')) throw new Error('A bug of the app')

      const records = new CrudRepository(model, new MemoryStore(tables, user))
      const rules = { create: [{ name: 'creates', max: 3, window: '1m' }] }
      return rateLimited(records, { name: model.name, user, limiter, rules })
    },
  })
}

const shelfFields = z.strictObject({ title: z.string() })
const shelfPresenter = { schema: shelfFields, present: ({ title }) => ({ title }) }

const app = new Hono()
app.use(async (c, next) => {
  // Its variables may have the names of ours, and it may read a body before the route does.
  c.set('caller', c.req.header('authorization'))
  c.set('body', c.req.method === 'PUT' ? await c.req.json() : undefined)
  c.header('X-App', 'own')
  await next()
})
app.route('/v1/shelves', routesOf('/', shelfModel, shelfFields))
app.route(
  '/v1',
  routesOf('/books', bookModel, shelfFields.extend({ shelfId: z.string() }), {
    shelf: shelfPresenter,
  }),
)
app.onError((error, c) => c.json({ mine: error.message }, 500))

const server = { token: async () => randomUUID(), fetch: app.request }
let user: Awaited<ReturnType<typeof signUp>>

beforeEach(async () => {
  user = await signUp(server)
})

const shelve = async (title) => (await user.post('/v1/shelves', { title })).data

test('a record is created, changed, trashed, restored and deleted', async () => {
  const path = (await user.post('/v1/shelves', { title: 'Top' })).headers.get('location')

  expect((await user.put(path, { title: 'Low' })).data).toMatchObject({ title: 'Low' })
  expect((await (await signUp(server)).get(path)).code).toBe('not_found')

  await user.delete(path)
  expect((await user.get('/v1/shelves')).data).toEqual([])
  expect((await user.get('/v1/shelves?trashed=only')).data).toMatchObject([{ title: 'Low' }])
  expect((await user.post(`${path}/restore`)).status).toBe(200)

  await user.delete(`${path}?force=true`)
  expect((await user.get(`${path}?trashed=with`)).status).toBe(404)
})

test('a list is paged, however large its answer', async () => {
  const shelves = await Promise.all([...'abc'].map((letter) => shelve(letter.repeat(200_000))))

  expect(await everyPage(user, '/v1/shelves', { orderBy: 'title', limit: 2 })).toEqual(shelves)
})

test.each(['shelf=', 'shelfId=', 'search=shelfId:'])('%sID filters by parent', async (filter) => {
  const [top, low] = [await shelve('Top'), await shelve('Low')]
  for (const { id } of [top, low]) await user.post('/v1/books', { title: 'Emma', shelfId: id })

  expect((await user.get(`/v1/books?${filter}${top.id}&with=shelf&filter=title`)).data).toEqual([
    { title: 'Emma', shelf: { title: 'Top' } },
  ])
  expect((await user.get(`/v1/books?${filter}top`)).code).toBe('invalid_query')
})

test('the same Idempotency-Key gives the same record', async () => {
  const init = { headers: { 'idempotency-key': 'once' }, body: '{"title":"Top"}' }
  const post = () => user.request('POST', '/v1/shelves', init)
  const [first, second] = [await post(), await post()]

  expect([first.status, second.status, second.data]).toEqual([201, 200, first.data])
})

test('every refusal is a problem, and a bug goes to the app', async () => {
  for (const title of 'abc') await shelve(title)
  const answers = [
    await user.get('/v1/shelves?orderBy=ownerId'),
    await user.get('/v1/shelves?cursor=x'),
    await user.request('POST', '/v1/shelves', { body: '{' }),
    await user.request('GET', '/v1/shelves', { headers: { authorization: '' } }),
    await user.get(`/v1/shelves/${randomUUID()}`),
    await user.post('/v1/shelves', { title: 'x'.repeat(300_000) }),
    await user.post('/v1/books', { title: 'Emma', shelfId: randomUUID() }),
    await user.post('/v1/shelves', { title: 'd' }),
  ]

  expect(answers.map(({ status }) => status)).toEqual([400, 400, 400, 401, 404, 413, 422, 429])
  for (const { headers } of answers) {
    expect(headers.get('content-type')).toBe('application/problem+json')
    expect(headers.get('x-app')).toBe('own')
  }
  expect(Number(answers.at(-1).headers.get('retry-after'))).toBeGreaterThan(0)
  expect((await user.request('GET', '/v1/shelves', { headers: { 'x-break': '1' } })).body).toEqual({
    mine: 'A bug of the app',
  })
})

test('a list is 304 until its answer differs, even only in a parent', async () => {
  const { id } = await shelve('Top')
  await user.post('/v1/books', { title: 'Emma', shelfId: id })
  const path = '/v1/books?with=shelf'
  const headers = { 'if-none-match': (await user.get(path)).headers.get('etag') }

  await shelve('Other')
  expect((await user.request('GET', path, { headers })).status).toBe(304)
  await user.patch(`/v1/shelves/${id}`, { title: 'Low' })
  expect((await user.request('GET', path, { headers })).data).toMatchObject([
    { shelf: { title: 'Low' } },
  ])
})
