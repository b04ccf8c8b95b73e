import { randomUUID } from 'node:crypto'
import { expect, test } from 'vitest'
import { operatorOf, signUp, statusCounts } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'

const MINUTE = 60_000

const worker = useWorker({ vars: { PLANS: { free: {}, few: { quota: { shares: 2 } } } } })

async function owner(claims?) {
  const user = await signUp(worker, claims)
  return { user, photoIds: [(await user.photo()).id], albumId: (await user.album()).id }
}

test('a share is made in one round trip, listed and revoked, and is not in the feed', async () => {
  const { user, photoIds, albumId } = await owner()
  const feed = (await user.get('/api/changes?links=false')).body
  const expiresAt = '2999-01-01T05:45:00+05:45'

  const ofAlbum = await user.post('/api/shares', { albumId })
  await worker.forget()
  const ofPhotos = await user.post('/api/shares', { photoIds, expiresAt, originals: true })

  expect(worker.neon.count()).toBe(1)
  expect(ofAlbum.status).toBe(201)
  expect(ofAlbum.data).toEqual({
    id: expect.any(String),
    url: expect.stringMatching(/\/shared\?token=[\da-f]{32}$/),
    albumId,
    photoIds: null,
    originals: false,
    expiresAt: null,
    createdAt: expect.any(String),
  })
  expect(ofPhotos.data).toMatchObject({
    photoIds,
    originals: true,
    expiresAt: '2999-01-01T00:00:00.000Z',
  })
  expect((await user.get('/api/shares')).data).toEqual([ofPhotos.data, ofAlbum.data])
  expect((await user.get(`/api/shares?search=albumId:${albumId}`)).data).toEqual([ofAlbum.data])
  expect((await user.get('/api/shares?q=cat')).code).toBe('invalid_query')

  expect((await user.delete(`/api/shares/${ofPhotos.data.id}`)).status).toBe(204)
  expect((await user.get('/api/shares')).data).toEqual([ofAlbum.data])
  expect((await user.get('/api/changes?links=false')).body).toEqual(feed)

  await user.delete(`/api/albums/${albumId}`)
  expect((await user.get('/api/shares')).data).toEqual([])
})

test('a bad body names its field', async () => {
  const { user, photoIds, albumId } = await owner()
  const trashed = (await user.photo()).id
  await user.delete(`/api/photos/${trashed}`)

  for (const [field, body] of [
    ['albumId', {}],
    ['photoIds', { albumId, photoIds }],
    ['photoIds', { photoIds: [] }],
    ['photoIds', { photoIds: [...photoIds, trashed] }],
    ['photoIds', { photoIds: Array.from({ length: 1001 }, () => randomUUID()) }],
    ['expiresAt', { albumId, expiresAt: '2001-01-01T00:00:00Z' }],
    ['token', { albumId, token: 'a'.repeat(32) }],
  ]) {
    expect((await user.post('/api/shares', body)).body.errors).toMatchObject([{ field }])
  }
  expect((await user.get('/api/shares')).data).toEqual([])
})

test("another user's id gets the answer that an unknown one does", async () => {
  const [{ user }, other] = [await owner(), await owner()]
  const errorsOf = async (body) => (await user.post('/api/shares', body)).body.errors

  for (const [field, unknown] of Object.entries({
    albumId: randomUUID(),
    photoIds: [randomUUID()],
  })) {
    const errors = await errorsOf({ [field]: other[field] })
    expect(errors).toMatchObject([{ field }])
    expect(errors).toEqual(await errorsOf({ [field]: unknown }))
  }
})

test('a read-only token can neither make nor revoke a share', async () => {
  const { user, albumId } = await owner()
  const { id } = (await user.post('/api/shares', { albumId })).data
  const reader = await signUp(worker, { sub: user.id, scope: 'photos:read' })

  expect((await reader.post('/api/shares', { albumId })).code).toBe('forbidden')
  expect((await reader.delete(`/api/shares/${id}`)).code).toBe('forbidden')
})

test('an Idempotency-Key gives the first share again, but never a revoked link', async () => {
  const { user, photoIds } = await owner()
  const options = { headers: { 'idempotency-key': 'one' }, body: JSON.stringify({ photoIds }) }
  const post = () => user.request('POST', '/api/shares', options)

  const { data } = await post()
  expect(await post()).toMatchObject({ status: 200, data })

  await user.delete(`/api/shares/${data.id}`)
  const again = await post()
  expect(again).toMatchObject({ status: 201, data: { id: data.id } })
  expect(again.data.url).not.toBe(data.url)
})

test.each([
  ['its expiry has passed', () => worker.setClockOffset(2 * MINUTE)],
  ['its photo is in the trash', ({ user, photoIds }) => user.delete(`/api/photos/${photoIds[0]}`)],
])('an Idempotency-Key gives the first share when %s, and a new key is 422', async (_, spoil) => {
  const { user, photoIds } = await owner()
  const body = JSON.stringify({ photoIds, expiresAt: new Date(Date.now() + MINUTE) })
  const post = (key) =>
    user.request('POST', '/api/shares', { headers: { 'idempotency-key': key }, body })
  const { data } = await post('first')

  await spoil({ user, photoIds })

  expect(await post('first')).toMatchObject({ status: 200, data })
  expect(await post('second')).toMatchObject({ status: 422, code: 'validation_failed' })
})

test('the quota holds in a race, and an operator can raise it', async () => {
  const { user, albumId } = await owner({ plan: 'few' })
  const post = () => user.post('/api/shares', { albumId })

  expect(statusCounts(await Promise.all([post(), post(), post(), post()]))).toEqual({
    201: 2,
    403: 2,
  })

  await operatorOf(worker).patch(`/admin/users/${user.id}`, { quota: { shares: 3 } })
  expect((await user.get('/api/me')).data.quota.shares).toBe(3)
  expect([(await post()).status, (await post()).code]).toEqual([201, 'quota_exceeded'])
})

test('a page of the largest shares fits by default, and a larger one is refused', async () => {
  const { user } = await owner()
  await worker.sql(
    `insert into share_links (id, owner_id, token, photo_ids)
     select gen_random_uuid(), $1, md5(n::text),
       array(select gen_random_uuid() from generate_series(1, 1000))
     from generate_series(1, 140) n`,
    [user.id],
  )

  expect((await user.get('/api/shares')).status).toBe(200)
  expect((await user.get('/api/shares?limit=200')).body).toMatchObject({
    code: 'invalid_query',
    detail: expect.stringContaining('a smaller limit'),
  })
})
