import { randomUUID } from 'node:crypto'
import * as fc from 'fast-check'
import pg from 'pg'
import { expect, onTestFinished, test } from 'vitest'
import { dump } from '../admin/backups.ts'
import { seedPhotos } from '../bench/harness/photos.ts'
import { signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { HOUR } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'

const APP = 'https://app.example'
const worker = useWorker({ vars: { PLANS: { free: {} }, CORS_ORIGINS: APP } })

const LISTS = [
  '/api/photos?with=albums&limit=2',
  '/api/photos?trashed=with&metadata.n=1&page=1',
  '/api/albums?with=cover&withCount=photos',
  '/api/timeline?q=dusk',
  '/api/shares',
]

const etagOf = ({ headers }) => headers.get('etag')
const again = (user, path, etag, headers = {}) =>
  user.request('GET', path, { headers: { 'if-none-match': etag, ...headers } })

test.each(LISTS)('%s is 304 until it changes, and takes one trip either way', async (path) => {
  const user = await signUp(worker)
  const first = await user.get(path)
  await worker.forget()

  const same = await again(user, path, `"other", W/${etagOf(first)}`, { origin: APP })

  expect(same).toMatchObject({ status: 304, body: undefined })
  expect(worker.neon.count()).toBe(1)
  expect(etagOf(same)).toBe(etagOf(first))
  expect(same.headers.get('vary')).toBe('Authorization, Origin')
  for (const { headers } of [first, same]) {
    expect(headers.get('cache-control')).toBe('private, no-cache')
  }

  const { id } = await user.photo(undefined, { caption: 'Dusk', metadata: '{"n":"1"}' })
  await user.album()
  await user.post('/api/shares', { photoIds: [id] })
  await worker.forget()

  expect((await again(user, path, etagOf(first))).data).toHaveLength(1)
  expect(worker.neon.count()).toBe(1)
})

test('a 304 reads no photo', async () => {
  const user = await signUp(worker)
  await seedPhotos(worker.sql, [user.id], 1000)
  await worker.sql('analyze photos')
  onTestFinished(() => worker.sql('truncate users cascade'))
  const path = '/api/photos?q=beach&with=albums&page=1'
  const etag = etagOf(await user.get(path))
  await again(user, path, etag)

  const [version, ...reads] = worker.neon.calls.at(-1).statements
  const client = new pg.Client(worker.database.url)
  await client.connect()
  onTestFinished(() => client.end())
  await client.query('begin')
  await client.query(version.query, version.params)

  const stepsOf = (plan) => [plan, ...(plan.Plans ?? []).flatMap(stepsOf)]
  const scans = []
  for (const { query, params } of reads) {
    const { rows } = await client.query(`explain (analyze, format json) ${query}`, params)
    const steps = stepsOf(rows[0]['QUERY PLAN'][0].Plan)
    scans.push(...steps.filter((step) => step['Relation Name'] === 'photos'))
  }
  await client.query('rollback')

  expect(scans.length).toBeGreaterThan(0)
  expect(scans.filter((scan) => scan['Actual Rows'] || scan['Rows Removed by Filter'])).toEqual([])
})

test('an ETag holds only for its user, its query and a token that may read', async () => {
  const [ann, bob] = [await signUp(worker), await signUp(worker)]
  const confined = await signUp(worker, { sub: ann.id, scope: 'photos:none' })

  for (const path of ['/api/photos', '/api/shares']) {
    const etag = etagOf(await ann.get(path))

    expect((await again(bob, path, etag)).status).toBe(200)
    expect((await again(ann, `${path}?limit=1`, etag)).status).toBe(200)
    expect((await again(confined, path, etag)).code).toBe('forbidden')
    expect((await again(ann, `${path}?cursor=x`, '*')).code).toBe('invalid_query')
  }
})

test('a 304 is never given when the answer would differ', { tags: 'slow' }, async () => {
  let hours = 0
  // In the middle of a period, so that none ends between two requests.
  const offset = HOUR / 2 - (Date.now() % HOUR)
  const counts = { unchanged: 0, changed: 0 }

  async function play(steps) {
    await worker.setClockOffset(offset + hours * HOUR)
    const user = await signUp(worker, { exp: Math.floor(Date.now() / 1000) + 1e7 })
    const made = { photo: await user.photo(), album: await user.album() }
    const photo = () => `/api/photos/${made.photo.id}`
    const album = () => `/api/albums/${made.album.id}`
    const restore = await dump(worker)

    const actions = {
      upload: async () => Object.assign(made, { photo: await user.photo() }),
      edit: () => user.patch(photo(), { caption: `Dusk ${randomUUID()}`, metadata: { n: '1' } }),
      trash: () => user.delete(photo()),
      bulk: () => user.post('/api/photos/bulk', { action: 'restore', ids: [made.photo.id] }),
      remove: () => user.delete(`${photo()}?force=true`),
      supply: () => user.request('PUT', `${photo()}/preview`, { body: uniqueJpeg() }),
      hold: () => worker.sql('update photos set held = not held where id = $1', [made.photo.id]),
      join: () => user.put(`${album()}/photos/${made.photo.id}`),
      leave: () => user.delete(`${album()}/photos/${made.photo.id}`),
      rename: () => user.patch(album(), { name: randomUUID() }),
      share: () => user.post('/api/shares', { albumId: made.album.id }),
      wait: () => worker.setClockOffset(offset + ++hours * HOUR),
      // These two give out a change number again, for other records.
      restore: () => restore().then(actions.rename),
      erase: () =>
        user
          .delete('/api/me')
          .then(() => user.album())
          .then(() => user.album()),
    }

    /** For each list, every ETag so far with the answer that had it. */
    const seen = LISTS.map(() => new Map())
    async function check(path, index) {
      const fresh = await user.get(path)
      const earlier = seen[index]
      const { status, headers, body } = await again(user, path, [...earlier.keys()].join())

      expect(status === 304 ? earlier.get(headers.get('etag')) : body, path).toEqual(fresh.body)
      counts[status === 304 ? 'unchanged' : 'changed']++
      earlier.set(etagOf(fresh), fresh.body)
    }

    await Promise.all(LISTS.map(check))
    for (const step of steps) {
      await actions[step]()
      await Promise.all(LISTS.map(check))
    }
  }

  const STEPS =
    'upload edit trash bulk remove supply hold join leave rename share wait restore erase'.split(
      ' ',
    )
  await fc.assert(fc.asyncProperty(fc.shuffledSubarray(STEPS, { minLength: 10 }), play), {
    seed: 20_261_224,
    numRuns: Number(process.env.MODEL_RUNS ?? 4),
    examples: [[['edit', 'restore', 'join', 'supply', 'hold', 'wait', 'leave', 'erase']]],
    endOnFailure: true,
  })
  expect(Math.min(counts.unchanged, counts.changed)).toBeGreaterThan(10)
})
