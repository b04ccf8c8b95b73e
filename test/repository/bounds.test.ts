// What one user's rows can cost Postgres and the isolate.
/** @module-tag slow */
import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'drizzle-orm'
import { beforeAll, describe, expect, test } from 'vitest'
import { connectDatabase, run } from '../../src/repository/drizzle/database.ts'
import { signUp, statusCounts } from '../support/api.ts'
import { hoard, TEXTS, twentyTerms } from '../support/hoards.ts'
import { lockTable } from '../support/locks.ts'
import { useWorker } from '../support/worker.ts'

const PLANS = {
  free: { quota: { photos: 1000 } },
  unlimited: {},
  few: { quota: { albums: 3 } },
}
const worker = useWorker({ vars: { PLANS } })

async function hoarder(text, counts, claims = {}) {
  const user = await signUp(worker, claims)
  await hoard(worker.sql, user.id, text, counts)
  return user
}

describe('text is folded when it is written', () => {
  let user: Awaited<ReturnType<typeof signUp>>

  beforeAll(async () => {
    user = await hoarder(TEXTS.cyrillic, { photos: 100, albums: 100 }, { plan: 'unlimited' })
  })

  test.each([
    ['/api/photos', { search: twentyTerms('z') }],
    ['/api/photos', { q: 'zz', orderBy: 'caption;filename', page: 2 }],
    ['/api/photos/stats', { search: twentyTerms('z'), searchJoin: 'and' }],
    ['/api/albums', { search: twentyTerms('z'), orderBy: 'name' }],
  ])('so %s with %j folds only its terms', async (path, query) => {
    expect((await user.get(path, query)).status).toBe(200)

    const [{ text }] = worker.neon.calls
    expect(text).toContain('__folded')
    expect(new Set(text.match(/(?<=(fold|plain|sort)_text\()./g))).toEqual(new Set(['$']))
  })

  test('and again when it is edited', async () => {
    const { id } = await user.album({ name: 'Straße', description: 'Old' })
    await user.patch(`/api/albums/${id}`, { description: 'Ὀδυσσεύς' })

    const found = async (q) => (await user.get('/api/albums', { q })).data.map((one) => one.id)
    expect(await Promise.all(['STRASSE', 'ὀδυσσεύσ', 'old'].map(found))).toEqual([[id], [id], []])
  })
})

describe('a search that could be slow', () => {
  const slow = { search: twentyTerms('a'.repeat(48)), searchFields: 'caption' }

  test.each(['/api/photos', '/api/photos/stats'])('is ended on %s, with advice', async (path) => {
    const user = await hoarder(TEXTS.repeated, { photos: 1000 })

    expect((await user.get(path, slow)).body).toMatchObject({
      status: 400,
      code: 'invalid_query',
      detail: expect.stringMatching(/over 200 ms.*fewer terms/),
    })
    expect(worker.neon.count()).toBe(1)
  })

  test('is ended too when it is the grouping of very long tags', async () => {
    const user = await hoarder(TEXTS.emoji, { photos: 200, tagsEach: 50 })
    const holder = await lockTable(worker, 'album_photos')

    const { body } = await user.get('/api/tags', { album: user.id.slice(-36) })
    await holder.release()

    expect(body).toMatchObject({ status: 400, detail: expect.stringContaining('over 200 ms') })
  })

  test('is the only kind with a time limit, so an ordinary one may wait for a cold disk', async () => {
    const user = await hoarder(TEXTS.short, { photos: 1000 })
    const holder = await lockTable(worker, 'album_photos')

    const searching = user.get('/api/photos', { q: 'aaa', withCount: 'albums' })
    await holder.waitedOnFor(400)
    await holder.release()

    expect((await searching).data).toHaveLength(15)
  })
})

describe('an answer of over 5 MB', () => {
  const TOO_LARGE = {
    status: 400,
    code: 'invalid_query',
    detail: expect.stringMatching(/larger than 5 MB.*smaller limit/),
  }

  test('is refused before Postgres builds it, and a smaller page is served', async () => {
    const user = await hoarder(TEXTS.emoji, { photos: 200, albums: 25, albumsEach: 25 })
    const list = (limit) => user.get('/api/photos', { limit, with: 'albums' })

    expect((await list(200)).body).toMatchObject(TOO_LARGE)
    const { query, params } = worker.neon.calls[0].statements.at(-1)
    await expect(worker.sql(query, params)).rejects.toThrow('larger than 5 MB')

    expect((await list(15)).data.map(({ albums }) => albums.length)).toEqual(Array(15).fill(25))
  })

  test('is refused for one photo too, and if only its escapes make it so large', async () => {
    const user = await hoarder(TEXTS.escaped, { photos: 1, albums: 400, albumsEach: 400 })
    const [{ id }] = (await user.get('/api/photos')).data

    expect((await user.get(`/api/photos/${id}?with=albums`)).body).toMatchObject(TOO_LARGE)
    expect((await user.get(`/api/photos/${id}?withCount=albums`)).data.albumsCount).toBe(400)
  })

  test('is never met without `with`, and the feed ends its pages early instead', async () => {
    const counts = { photos: 201, albums: 400, albumsEach: 30 }
    const user = await hoarder(TEXTS.escaped, counts, { sub: '"'.repeat(512) })
    expect((await user.get('/api/photos', { limit: 200 })).data).toHaveLength(200)

    const ids = []
    let page = { meta: { cursor: '', hasMore: true } }
    while (page.meta.hasMore) {
      page = await user.get('/api/changes', { limit: 1000, since: page.meta.cursor })
      expect(JSON.stringify(page.body).length).toBeLessThan(5_000_000)
      ids.push(...page.data.map(({ id }) => id))
    }
    expect([ids.length, new Set(ids).size]).toEqual([601, 601])
  })
})

describe('albums', () => {
  test('stop exactly at the quota, and deleting one makes room', async () => {
    const user = await signUp(worker, { plan: 'few' })
    const create = () => user.post('/api/albums', { name: 'A' })

    const answers = await Promise.all(Array.from({ length: 12 }, create))

    expect(statusCounts(answers)).toEqual({ 201: 3, 403: 9 })
    expect((await create()).body).toMatchObject({
      code: 'quota_exceeded',
      detail: expect.stringContaining('3 album'),
    })
    expect((await user.get('/api/changes')).data).toHaveLength(3)

    await user.delete(`/api/albums/${answers.find(({ data }) => data).data.id}`)
    expect((await create()).status).toBe(201)
  })

  test('that a user had before the quota are kept, and can be changed', async () => {
    const user = await hoarder(TEXTS.short, { albums: 5 }, { plan: 'few' })
    const { data } = await user.get('/api/albums')

    expect(data).toHaveLength(5)
    expect((await user.patch(`/api/albums/${data[0].id}`, { name: 'B' })).status).toBe(200)
    expect((await user.get('/api/me')).data.quota.albums).toBe(3)
  })

  test('take 50,000 entries, and after that 20 for each photo', async () => {
    const user = await hoarder(TEXTS.short, { photos: 100, albums: 501, albumsEach: 500 })
    const [[full], [holding], [empty]] = await Promise.all(
      ['photos', 'albums', 'albums?sortedBy=asc'].map(
        async (list) => (await user.get(`/api/${list}`)).data,
      ),
    )
    const add = (album, photo) => user.put(`/api/albums/${album.id}/photos/${photo.id}`)

    expect((await add(empty, full)).code).toBe('quota_exceeded')
    expect((await add(holding, full)).status).toBe(204)
    expect((await add(empty, await user.photo())).status).toBe(204)
  })
})

describe('a statement whose caller has timed out', () => {
  const impatient = useWorker({ vars: { DATABASE_TIMEOUT_MS: 500 } })

  test.each([
    ['a read', (user) => user.get('/api/albums')],
    ['a write', (user) => user.post('/api/albums', { name: 'Late' })],
  ])('ends in Postgres: %s', async (_, call) => {
    const user = await signUp(impatient)
    const holder = await lockTable(impatient, 'albums')

    const [{ code }] = await Promise.all([call(user), holder.waitedOnFor(0)])

    expect(code).toBe('unavailable')
    await expect.poll(holder.waiting, { timeout: 5000 }).toBe(0)
    await holder.release()
    expect(await impatient.sql('select from albums')).toEqual([])
  })

  test('ends too when it is the batch as a whole that is slow', async () => {
    const { url, endpoint, sql: inspect } = impatient.database
    const db = connectDatabase({ url, endpoint, timeoutMs: 500 })
    const naps = Array.from({ length: 100 }, () => db.execute(sql`select pg_sleep(0.3)`))
    const napping = `select from pg_stat_activity
      where datname = current_database() and state = 'active' and query like 'select pg_sleep%'`

    await expect(run(db.batch(naps))).rejects.toMatchObject({ code: 'unavailable' })

    await sleep(1000)
    expect(await inspect(napping)).toEqual([])
  })
})
