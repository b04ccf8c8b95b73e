// Text maps, `updatedAt` and If-Match in another app, on both stores.
import { randomUUID } from 'node:crypto'
import { jsonb, pgTable, text, timestamp } from 'drizzle-orm/pg-core'
import { beforeAll, describe, expect, test } from 'vitest'
import { z } from 'zod'
import { defineModel, resourceRoutes } from '../../src/index.ts'
import { signUp, statusCounts } from '../support/api.ts'
import { useDatabase } from '../support/database.ts'
import { createTables, ownColumns, storesOn } from './strangers.ts'

const database = useDatabase({ migrated: false })

const CLOCKS = {
  microseconds: { withTimezone: true },
  seconds: { withTimezone: true, precision: 0 },
  zoneless: {},
  zoned_text: { withTimezone: true, mode: 'string' },
  zoneless_text: { mode: 'string' },
}
const tables = Object.fromEntries(
  Object.entries(CLOCKS).map(([name, clock]) => [
    name,
    pgTable(name, {
      ...ownColumns(),
      updatedAt: timestamp('updated_at', clock).notNull().defaultNow(),
      deletedAt: timestamp('deleted_at', { withTimezone: true }),
      title: text('title'),
      labels: jsonb('labels').notNull().default({}),
    }),
  ]),
)
beforeAll(() => createTables(database, tables))

const modelOf = (table) =>
  defineModel({
    name: 'note',
    table,
    fillable: ['title', 'labels'],
    textMaps: { labels: { keys: 3, characters: 20 } },
  })

describe.each(Object.entries(storesOn(database)))('%s', (_, repositoryOf) => {
  test('a text map merges by key, within limits that hold for the result', async () => {
    const notes = repositoryOf(modelOf(tables.microseconds))
    const { id, labels } = await notes.create({ labels: { a: '1', b: '2', gone: null } })
    const write = (changes) => notes.update(id, { labels: changes })
    const refusal = (message) => ({ errors: [{ field: 'labels', message }] })

    expect(labels).toEqual({ a: '1', b: '2' })
    expect((await write({ b: null, c: '', d: '😀'.repeat(16) })).labels).toEqual({
      a: '1',
      c: '',
      d: '😀'.repeat(16),
    })
    await expect(write({ d: '', e: '' })).rejects.toMatchObject(
      refusal(expect.stringContaining('more than 3 keys')),
    )
    await expect(write({ c: 'x' })).rejects.toMatchObject(
      refusal(expect.stringContaining('more than 20 characters')),
    )
    expect(await notes.findWhere(['labels', 'contains', { a: '1', c: '' }])).toMatchObject([{ id }])
    expect(await notes.findWhere(['labels', 'contains', { a: '1', b: '2' }])).toEqual([])

    expect((await write({ a: null, c: null, d: null })).labels).toEqual({})
    expect(await notes.findWhere(['labels', 'contains', {}])).toMatchObject([{ id }])
  })

  async function withNote(table = tables.microseconds) {
    const model = modelOf(table)
    const fields = z.strictObject({ title: z.string() })
    const app = resourceRoutes({
      path: '/notes',
      model,
      validator: { create: fields, update: fields.partial() },
      presenter: { schema: fields, present: ({ title }) => ({ title }) },
      softDeletes: true,
      user: (c) => c.req.header('authorization'),
      repository: (owner) => repositoryOf(model, owner),
    })
    const user = await signUp({ token: async () => randomUUID(), fetch: app.request })
    const { headers } = await user.post('/notes', { title: 'First' })
    const path = headers.get('location')

    const send = (method, etag, { title, query = '' } = {}) =>
      user.request(method, path + query, {
        headers: { 'if-match': etag },
        body: JSON.stringify({ title }),
      })
    return { user, path, etag: headers.get('etag'), send }
  }

  test.each(Object.keys(CLOCKS))('of eight racing edits one wins, with %s', async (clock) => {
    const { user, path, etag, send } = await withNote(tables[clock])

    const answers = await Promise.all([...'abcdefgh'].map((title) => send('PUT', etag, { title })))

    expect(statusCounts(answers)).toEqual({ 200: 1, 412: 7 })
    const [winner, stored] = [answers.find(({ status }) => status === 200), await user.get(path)]
    expect(stored.data).toEqual(winner.data)
    expect(stored.headers.get('etag')).toBe(winner.headers.get('etag'))
    expect((await send('PATCH', stored.headers.get('etag'), { title: 'i' })).status).toBe(200)
  })

  test.each([
    ['W/ETAG', 200],
    ['"other", W/"another" ,ETAG', 200],
    ['*', 200],
    ['"*"', 412],
    ['', 412],
    ['garbage', 412],
    ['"0000-00-00T00:00:00.000Z", "0000-01-01T00:00:00.000Z", "2024-02-30T00:00:00.000Z"', 412],
    ['"+275760-09-13T00:00:00.000Z", "infinity", "now", "\'"', 412],
  ])('If-Match: %s gives %i', async (header, status) => {
    const { etag, send } = await withNote()

    expect((await send('PATCH', header.replace('ETAG', etag), { title: 'a' })).status).toBe(status)
  })

  test('a stale If-Match stops every write, and a record that is gone stays 404', async () => {
    const { user, path, etag: stale, send } = await withNote()
    const force = { query: '?force=true' }
    const current = async () => (await user.get(`${path}?trashed=with`)).headers.get('etag')
    await user.patch(path, { title: 'Second' })

    for (const [method, options] of [['PATCH'], ['DELETE'], ['DELETE', force]]) {
      expect((await send(method, stale, options)).code).toBe('precondition_failed')
    }
    const beforeTrash = await current()
    expect((await send('DELETE', beforeTrash)).status).toBe(204)
    expect((await send('PATCH', stale)).code).toBe('not_found')
    expect((await send('DELETE', beforeTrash, force)).code).toBe('precondition_failed')
    expect((await send('DELETE', await current())).status).toBe(204)
    expect((await send('DELETE', await current(), force)).status).toBe(204)

    for (const etag of [stale, '*']) {
      expect((await send('DELETE', etag)).code).toBe('not_found')
      expect((await send('DELETE', etag, force)).code).toBe('not_found')
    }
  })
})
