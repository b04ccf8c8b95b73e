import { randomUUID } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { everyPage, objectKeys, signUp } from '../support/api.ts'
import { hoard, TEXTS } from '../support/hoards.ts'
import { useWorker } from '../support/worker.ts'

const rule = (max) => [{ name: 'writes', max, window: '1h', refund: false }]
const PLANS = {
  free: { limits: { 'photos.delete': rule(1000), 'photos.forceDelete': rule(1000) } },
  tight: {
    limits: {
      'photos.delete': rule(3),
      'photos.update': rule(1),
      'albums.addPhoto': rule(3),
      'albums.removePhoto': rule(1),
    },
  },
}
const worker = useWorker({ vars: { PLANS } })

async function withPhotos(count, claims = {}) {
  const user = await signUp(worker, claims)
  await hoard(worker.sql, user.id, TEXTS.short, { photos: count })
  const ids = (
    await worker.sql('select id from photos where owner_id = $1 order by id', [user.id])
  ).map(({ id }) => id)

  const bulk = (action, some, changes = undefined) =>
    user.post('/api/photos/bulk', { action, ids: some, changes })
  const list = (query) => everyPage(user, '/api/photos', { limit: 200, sortedBy: 'asc', ...query })
  return { user, ids, bulk, list }
}

describe('a bulk call on photos', () => {
  test('trashes, restores and deletes 1,000, each in one call to Redis and one or two to Postgres', async () => {
    const { ids, bulk, list } = await withPhotos(1000)
    // The first call ever also hands Redis the script.
    await (await withPhotos(0)).bulk('trash', [randomUUID()])
    const tripsOf = async (action) => {
      await worker.forget()
      expect((await bulk(action, ids)).data).toEqual({ done: ids, missing: [] })
      return [worker.upstash.count('evalsha'), worker.neon.count(), (await list()).length]
    }

    expect(await tripsOf('trash')).toEqual([1, 1, 0])
    expect(await tripsOf('restore')).toEqual([0, 1, 1000])
    expect(await tripsOf('delete')).toEqual([1, 2, 0])
  })

  test('names what is missing, and a repeat changes nothing', async () => {
    const { ids, bulk, list } = await withPhotos(2)
    const unknown = randomUUID()
    await bulk('trash', [ids[0]])
    const before = await list({ trashed: 'only', filter: 'deletedAt' })

    expect((await bulk('trash', [unknown, ids[0].toUpperCase(), ids[0]])).data).toEqual({
      done: [ids[0]],
      missing: [unknown],
    })
    expect(await list({ trashed: 'only', filter: 'deletedAt' })).toEqual(before)
    expect((await bulk('update', ids, { favorite: true })).data).toEqual({
      done: [ids[1]],
      missing: [ids[0]],
    })
  })

  test("deleting ends a photo's links at once", async () => {
    const user = await signUp(worker)
    const { id, urls } = await user.photo()

    await user.post('/api/photos/bulk', { action: 'delete', ids: [id] })
    expect((await fetch(urls.original)).status).toBe(404)
  })

  test.each([
    { tags: ['Café', 'sea'], removeTags: ['cafe'], left: ['sea'] },
    { tags: ['Cafe'], removeTags: ['café'], left: [] },
    { tags: ['Straße'], removeTags: ['STRASSE'], left: [] },
    { tags: ['Café', 'Cafe'], removeTags: ['cafe'], left: ['Café'] },
    { tags: ['Café', 'Cafe'], removeTags: ['CAFE\u0301'], left: ['Cafe'] },
    { tags: ['bố', 'bò', 'bơ'], removeTags: ['BÒ'], left: ['bố', 'bơ'] },
    { tags: ['bố', 'bò'], removeTags: ['bo'], left: ['bố', 'bò'] },
    { tags: ['bò'], removeTags: ['bố'], left: ['bò'] },
    { tags: ['Café'], removeTags: ['cafe'], addTags: ['Café'], left: ['Café'] },
    { tags: ['cafe'], removeTags: ['cafe'], addTags: ['Café'], left: ['Café'] },
    { tags: [], removeTags: ['cafe'], left: [] },
  ])('removing $removeTags from $tags leaves $left', async ({ tags, left, ...changes }) => {
    const { ids, bulk, list } = await withPhotos(2)

    await bulk('update', [ids[0]], { tags })
    await bulk('update', [ids[0]], changes)
    await bulk('update', [ids[1]], { tags, ...changes })

    expect((await list()).map((photo) => photo.tags)).toEqual([left, left])
  })

  test('updates fields, adds and removes tags, and the feed replays to a listing', async () => {
    const { user, ids, bulk, list } = await withPhotos(3)
    await bulk('update', [ids[0]], { tags: ['Café', 'old'] })
    await bulk('update', [ids[2]], { tags: ['a', 'b'], addTags: ['A', 'c'], removeTags: ['B'] })

    const changes = {
      addTags: ['café', 'New'],
      removeTags: ['OLD'],
      takenAt: '2024-04-13T12:00:00Z',
    }
    await bulk('update', ids.slice(0, 2), changes)

    const listed = await list()
    expect(listed.map(({ tags }) => tags)).toEqual([
      ['Café', 'New'],
      ['café', 'New'],
      ['a', 'c'],
    ])
    expect(listed[1]).toMatchObject({ timelineAt: '2024-04-13T12:00:00', takenOffset: '+00:00' })

    const replayed = (await user.get('/api/changes')).data.map(
      ({ data: { albumIds, ...photo } }) => photo,
    )
    expect(replayed.sort((a, b) => a.id.localeCompare(b.id))).toEqual(listed)
  })

  test('is all or none: one photo with too many tags undoes it', async () => {
    const { ids, bulk, list } = await withPhotos(2)
    await bulk('update', [ids[1]], { tags: Array.from({ length: 50 }, (_, n) => `${n}`) })

    const { body } = await bulk('update', ids, { addTags: ['more'], favorite: true })
    expect(body.errors).toMatchObject([{ field: 'changes.addTags' }])
    expect(await list({ favorite: true })).toEqual([])
  })

  test.each([
    [{ action: 'burn', ids: [] }, 'action'],
    [{ action: 'trash', ids: ['one'] }, 'ids.0'],
    [{ action: 'trash', ids: Array.from({ length: 1001 }, () => randomUUID()) }, 'ids'],
    [{ action: 'trash', ids: [], changes: {} }, 'changes'],
    [{ action: 'update', ids: [] }, 'changes'],
    [{ action: 'update', ids: [], changes: { size: 1 } }, 'changes.size'],
    [{ action: 'update', ids: [], changes: { latitude: 1 } }, 'changes.longitude'],
    [
      { action: 'update', ids: [], changes: { addTags: ['a'], removeTags: ['A'] } },
      'changes.removeTags',
    ],
  ])('a wrong body is 422 (%#)', async (body, field) => {
    expect((await (await signUp(worker)).post('/api/photos/bulk', body)).body.errors).toMatchObject(
      [{ field }],
    )
  })

  test('shares the allowance of the single method, and passes no rule or scope', async () => {
    const { user, ids, bulk, list } = await withPhotos(5, { plan: 'tight' })
    const reader = await signUp(worker, { sub: user.id, scope: 'photos:read' })
    await user.delete(`/api/photos/${ids[0]}`)

    expect([
      await bulk('trash', ids.slice(1, 4)),
      await bulk('update', ids.slice(1, 3), { favorite: true }),
      await reader.post('/api/photos/bulk', { action: 'restore', ids }),
      await reader.delete('/api/photos/trash'),
      await bulk('trash', ids.slice(1, 3)),
      await user.delete(`/api/photos/${ids[4]}`),
    ]).toMatchObject([
      { status: 429, body: { method: 'photos.delete' } },
      ...[413, 403, 403, 200, 429].map((status) => ({ status })),
    ])
    expect(await list()).toHaveLength(2)
  })
})

test('emptying the trash goes on past one batch, and takes nothing else', async () => {
  const { user, ids, list } = await withPhotos(2101)
  const { id } = await user.photo()
  await worker.sql('update photos set deleted_at = now() where owner_id = $1 and id <> $2', [
    user.id,
    ids[0],
  ])

  expect((await user.delete('/api/photos/trash')).status).toBe(204)
  expect(await list({ trashed: 'with' })).toMatchObject([{ id: ids[0] }])
  expect(await objectKeys(worker)).not.toContain(`originals/${id}`)
})

describe('a bulk call on an album', () => {
  async function withAlbum(count, claims = {}) {
    const made = await withPhotos(count, claims)
    const { id } = await made.user.album()
    const change = (body) => made.user.post(`/api/albums/${id}/photos`, body)
    return {
      ...made,
      change,
      members: async () => (await made.list({ album: id })).map((photo) => photo.id),
    }
  }

  test('puts 1,800 photos in with two calls, and adds and removes in one', async () => {
    const { ids, change, members } = await withAlbum(1801)
    const unknown = randomUUID()

    await change({ add: ids.slice(0, 1000) })
    await change({ add: ids.slice(1000, 1800) })
    const { data } = await change({ add: [ids[1800], ids[5], unknown], remove: [ids[0]] })

    expect(data).toEqual({ done: [ids[1800], ids[5], ids[0]], missing: [unknown] })
    expect(await members()).toEqual(ids.slice(1))
  })

  test('refuses too many ids in all, and one id in both lists', async () => {
    const { ids, change } = await withAlbum(1001)

    expect((await change({ add: ids.slice(1), remove: [ids[0]] })).status).toBe(422)
    expect((await change({ add: [ids[0]], remove: [ids[0]] })).status).toBe(422)
  })

  test('is charged to both methods, all or none', async () => {
    const { ids, change, members } = await withAlbum(5, { plan: 'tight' })
    await change({ remove: [ids[4]] })

    expect((await change({ add: ids.slice(0, 3), remove: [ids[3]] })).body.method).toBe(
      'albums.removePhoto',
    )
    expect(await members()).toEqual([])
    expect((await change({ add: ids.slice(0, 3) })).status).toBe(200)
    expect((await change({ add: [ids[3]] })).status).toBe(429)
  })
})
