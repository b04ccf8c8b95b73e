import * as fc from 'fast-check'
import pg from 'pg'
import { expect, test } from 'vitest'
import { everyPage, signUp } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
const withoutLinks = ({ urls, ...record }) => record

/** A phone's copy of the account, kept by the feed alone. */
function replicaOf(user, limit) {
  const records = new Map()
  let since = ''

  async function sync() {
    const seen = []
    for (let hasMore = true; hasMore; ) {
      const { data, meta } = await user.get('/api/changes', { since, limit })
      for (const change of data) {
        if (change.deleted) records.delete(change.id)
        else records.set(change.id, withoutLinks(change.data))
      }
      seen.push(...data)
      ;({ cursor: since, hasMore } = meta)
    }
    return seen
  }
  return { records, sync }
}

async function fullListing(user) {
  const photos = await everyPage(user, '/api/photos', {
    trashed: 'with',
    with: 'albums',
    limit: 200,
  })
  const albums = await everyPage(user, '/api/albums', { limit: 200 })
  const asInFeed = ({ albums, ...photo }) => ({
    ...withoutLinks(photo),
    albumIds: albums.map(({ id }) => id).sort(),
  })

  return new Map([...photos.map(asInFeed), ...albums].map((record) => [record.id, record]))
}

test('the feed gives each record once, as it is now, in the order of the latest changes', async () => {
  const user = await signUp(worker)
  const replica = replicaOf(user, 2)
  expect(await replica.sync()).toEqual([])

  const [edited, purged, album] = [await user.photo(), await user.photo(), await user.album()]
  await user.delete(`/api/photos/${purged.id}?force=true`)
  await user.put(`/api/albums/${album.id}/photos/${edited.id}`)
  await user.delete(`/api/photos/${edited.id}`)

  expect(await replica.sync()).toMatchObject([
    { type: 'album', id: album.id, deleted: false, data: album },
    { type: 'photo', id: purged.id, deleted: true, data: null },
    {
      type: 'photo',
      id: edited.id,
      deleted: false,
      data: { albumIds: [album.id], deletedAt: expect.any(String) },
    },
  ])
  expect(await replica.sync()).toEqual([])
})

test('a replica that syncs while four writers work ends equal to a full listing', async () => {
  const user = await signUp(worker, { plan: 'pro' })
  const [photos, albums] = [[(await user.photo()).id], [(await user.album()).id]]
  const photo = (n) => `/api/photos/${photos[n % photos.length]}`
  const album = (n) => `/api/albums/${albums[n % albums.length]}`
  const member = (n) => `${album(n)}/photos/${photos[(n >> 3) % photos.length]}`

  const acts = [
    ...Array(3).fill(async () => photos.push((await user.photo()).id)),
    ...Array(4).fill((n) => user.put(member(n))),
    async () => albums.push((await user.album()).id),
    async () => albums.push((await user.album()).id),
    (n) => user.patch(photo(n), { caption: String(n) }),
    (n) => user.patch(album(n), { name: String(n) }),
    (n) => user.delete(photo(n)),
    (n) => user.post(`${photo(n)}/restore`),
    (n) => user.delete(`${photo(n)}?force=true`),
    (n) => user.delete(member(n)),
    (n) => user.delete(album(n)),
  ]
  const step = fc.noBias(fc.tuple(fc.constantFrom(...acts), fc.nat(999)))
  const script = fc.array(step, { minLength: 30, maxLength: 30 })
  const scripts = await fc.sample(script, { seed: 20_240_413, numRuns: 4 })

  const replica = replicaOf(user, 3)
  const seen = []
  let isWriting = true
  const writers = scripts.map(async (steps) => {
    for (const [act, n] of steps) expect((await act(n)).status ?? 201).toBeLessThan(500)
  })
  const writing = Promise.all(writers).finally(() => {
    isWriting = false
  })
  while (isWriting) seen.push(...(await replica.sync()))
  await writing
  seen.push(...(await replica.sync()))

  expect(replica.records).toEqual(await fullListing(user))
  expect(new Set(seen.filter(({ deleted }) => deleted).map(({ type }) => type)).size).toBe(2)
})

test('no page boundary loses one of 500 changes made by a single write', async () => {
  const user = await signUp(worker)
  const album = await user.album()
  await worker.sql(
    `with added as (
      insert into photos (id, owner_id, path, type, size, sha256)
      select uuidv7(), $1, '', 'image/jpeg', 1, n from generate_series(1, 500) n returning id)
    insert into album_photos select $1, $2, id from added`,
    [user.id, album.id],
  )
  const replica = replicaOf(user, 150)
  expect(await replica.sync()).toHaveLength(501)

  await user.delete(`/api/albums/${album.id}`)

  expect(await replica.sync()).toHaveLength(501)
  expect(replica.records).toEqual(await fullListing(user))
})

test('a later write cannot be synced past an earlier one that has yet to commit', async () => {
  const user = await signUp(worker)
  const [early, late] = [await user.album(), await user.album()]
  const replica = replicaOf(user, 10)
  await replica.sync()

  const slow = new pg.Client(worker.database.url)
  await slow.connect()
  await slow.query('begin')
  await slow.query(`update albums set name = 'early' where id = $1`, [early.id])
  const laterWrite = user.patch(`/api/albums/${late.id}`, { name: 'late' })
  const waiting = `select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`
  await expect.poll(() => worker.sql(waiting), { timeout: 10_000 }).toHaveLength(1)

  expect(await replica.sync()).toEqual([])
  await slow.query('commit')
  await Promise.all([slow.end(), laterWrite])

  expect((await replica.sync()).map(({ data }) => data.name)).toEqual(['early', 'late'])
})

test('a cursor ends with its account, even once a new one has caught up with it', async () => {
  const user = await signUp(worker)
  await user.album()
  const since = (await user.get('/api/changes')).meta.cursor
  await user.delete('/api/me')

  expect((await user.get('/api/changes', { since })).body).toMatchObject({
    status: 410,
    code: 'cursor_expired',
  })
  await user.album()
  await user.album()
  expect((await user.get('/api/changes', { since })).status).toBe(410)
  expect((await user.get('/api/changes')).data).toHaveLength(2)
})

test('an entry of a type that no feature declares is passed over, and paging goes on', async () => {
  const user = await signUp(worker)
  const first = await user.album()
  await worker.sql(`select number_changes($1, 'comment', array[uuidv7()])`, [user.id])
  const last = await user.album()

  expect(await replicaOf(user, 1).sync()).toMatchObject([{ id: first.id }, { id: last.id }])
})

test.each([{ since: '12' }, { since: `${'x'.repeat(36)}.1` }, { limit: 1001 }, { cursor: 'x' }])(
  '%j is 400',
  async (query) => {
    expect((await (await signUp(worker)).get('/api/changes', query)).code).toBe('invalid_query')
  },
)
