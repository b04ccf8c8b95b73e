// Resource routes on the in-memory store: no database, and no Workers runtime.
import { randomUUID } from 'node:crypto'
import { afterAll, beforeEach, describe, expect, test, vi } from 'vitest'
import { albumModel } from '../../src/albums/album-model.ts'
import { albumPresenter } from '../../src/albums/album-presenter.ts'
import { albumRoutes } from '../../src/albums/album-routes.ts'
import { albumValidator } from '../../src/albums/album-validator.ts'
import { StoredAlbumRepository } from '../../src/albums/stored-album-repository.ts'
import { baseApp } from '../../src/http/base-app.ts'
import { SealedCursors } from '../../src/http/query/sealed-cursors.ts'
import { MemoryStore, resourceRoutes } from '../../src/index.ts'
import { everyPage, sha256Of, signUp } from '../support/api.ts'

const requestLog = vi.spyOn(console, 'info').mockImplementation(() => {})
afterAll(() => requestLog.mockRestore())

const tables = new Map()
const app = baseApp()
app.use((c, next) => {
  c.set('caller', { user: { id: c.req.header('authorization') } })
  return next()
})
app.route(
  '/',
  albumRoutes({
    albums: ({ user }) => new StoredAlbumRepository(new MemoryStore(tables, user.id)),
    cursors: new SealedCursors('secret'),
  }),
)

const server = {
  token: async () => randomUUID(),
  fetch: (path, init) => app.request(path, init, {}, { waitUntil() {} }),
}
let user: Awaited<ReturnType<typeof signUp>>

beforeEach(async () => {
  user = await signUp(server)
})

test('a record is created, listed, shown, changed and deleted', async () => {
  const created = await user.post('/api/albums', { name: 'Trip' })
  const path = created.headers.get('location')

  expect(created.data).toEqual({
    id: expect.any(String),
    name: 'Trip',
    description: null,
    coverId: null,
    metadata: {},
    createdAt: expect.any(String),
    updatedAt: expect.any(String),
  })
  expect((await user.get('/api/albums')).body).toEqual({
    data: [created.data],
    meta: { perPage: 15, nextCursor: null },
  })
  expect((await user.patch(path, { description: 'Nepal' })).data.name).toBe('Trip')
  expect((await user.get(path, { filter: 'description' })).data).toEqual({ description: 'Nepal' })
  expect([(await user.delete(path)).status, (await user.get(path)).status]).toEqual([204, 404])
})

test('a list is searched, sorted and paged', async () => {
  for (const name of ['b trip', 'Party', 'C trip', 'A trip']) await user.album({ name })

  const found = await everyPage(user, '/api/albums', { q: 'TRIP', orderBy: 'name', limit: 2 })

  expect(found.map(({ name }) => name)).toEqual(['A trip', 'b trip', 'C trip'])
})

test('the feed vouches for a list only with the same fields, and no table outside it', async () => {
  const feed = { tables: [albumModel.table], stamp: async (text) => sha256Of(text) }
  const unchanging = ({ revalidation }) => {
    if (revalidation) revalidation.current = 'same'
    return new StoredAlbumRepository(new MemoryStore(tables, 'ann'))
  }

  async function etagOf(query, schema = albumPresenter.schema) {
    const presenter = { ...albumPresenter, schema }
    const resource = {
      path: '/albums',
      model: albumModel,
      validator: albumValidator,
      presenter,
      feed,
    }
    const deployed = baseApp().use((c, next) => {
      c.set('caller', { user: { id: 'ann' } })
      return next()
    })
    deployed.route('/', resourceRoutes({ ...resource, repository: unchanging }))
    return (await deployed.request(`/albums${query}`, {}, {}, { waitUntil() {} })).headers.get(
      'etag',
    )
  }

  expect(await etagOf('')).toMatch(/\.same"$/)
  expect(await etagOf('', albumPresenter.schema.omit({ name: true }))).not.toBe(await etagOf(''))
  expect(await etagOf('?withCount=photos')).toMatch(/^"[\da-f]{32}"$/)
})

test('a 422 lists every field at fault', async () => {
  const { body } = await user.post('/api/albums', { description: 'x'.repeat(2001), ownerId: 'bob' })

  expect(body).toMatchObject({ status: 422, code: 'validation_failed' })
  expect(body.errors).toEqual([
    { field: 'name', message: 'is required' },
    { field: 'description', message: 'must be at most 2000 characters' },
    { field: 'ownerId', message: 'is not a known field' },
  ])
})

test('a body of junk gets a bounded answer', async () => {
  const junk = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`field${index}`, 0]))

  expect((await user.post('/api/albums', junk)).body.errors).toHaveLength(100)
})

test('a record sent back whole changes only its writable fields', async () => {
  const album = await user.album()
  const edited = {
    ...album,
    id: randomUUID(),
    createdAt: 'never',
    photosCount: 3,
    name: '😀'.repeat(255),
  }

  const { data } = await user.put(`/api/albums/${album.id}`, edited)

  expect(data).toMatchObject({ id: album.id, createdAt: album.createdAt, name: edited.name })
})

describe('a body', () => {
  const JSON_TYPE = 'application/json'
  const FORM = 'application/x-www-form-urlencoded'
  const json = '{"name":"Café & co"}'
  const send = (type, body) =>
    user.request('POST', '/api/albums', {
      headers: type ? { 'content-type': type } : {},
      body: Buffer.from(body),
    })

  test.each([
    ['JSON with a charset', `${JSON_TYPE}; charset="UTF-8"`, json],
    ['JSON with a byte-order mark', JSON_TYPE, `\ufeff${json}\r\n`],
    ['UTF-16 with a mark', JSON_TYPE, Buffer.from(`\ufeff${json}`, 'utf16le')],
    ['big-endian UTF-16 without one', JSON_TYPE, Buffer.from(json, 'utf16le').swap16()],
    ['declared Latin-1', `${JSON_TYPE};charset=ISO-8859-1`, Buffer.from(json, 'latin1')],
    ['a merge patch', 'application/merge-patch+json', json],
    ['JSON with no type', undefined, json],
    ['JSON labelled as a form', FORM, json],
    ['a form', FORM, 'name=Caf%C3%A9+%26+co&description='],
    ['a form with a mark', FORM, '\ufeffname=Café+%26+co'],
    ['a Latin-1 form', `${FORM}; charset=iso-8859-1`, 'name=Caf%E9+%26+co'],
  ])('is read as %s', async (_, type, body) => {
    expect((await send(type, body)).data).toMatchObject({ name: 'Café & co', description: null })
  })

  test.each([
    ['is empty', JSON_TYPE, ' ', 400, /is empty/],
    ['is broken', JSON_TYPE, '{"name": ', 400, /not valid JSON/],
    ['is a list', JSON_TYPE, '[]', 400, /must be a JSON object/],
    ['is undeclared Latin-1', JSON_TYPE, Buffer.from(json, 'latin1'), 400, /name its charset/],
    ['has an unknown charset', `${JSON_TYPE}; charset=klingon`, json, 400, /klingon/],
    ['is XML', 'application/xml', '<a/>', 415, /application\/json/],
    ['is huge', JSON_TYPE, ' '.repeat(300_000), 413, /262144 bytes/],
    ['repeats a field', FORM, 'name=a&name=b', 422, /name: was sent twice/],
    ['has a blank name', JSON_TYPE, '{"name":" \\u0000"}', 422, /name: must not be blank/],
  ])('that %s is refused with the cause', async (_, type, body, status, detail) => {
    expect((await send(type, body)).body).toMatchObject({
      status,
      detail: expect.stringMatching(detail),
    })
  })
})
