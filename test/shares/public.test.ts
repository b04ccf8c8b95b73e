import { randomUUID } from 'node:crypto'
import sharp from 'sharp'
import { describe, expect, test } from 'vitest'
import { operatorOf, signUp } from '../support/api.ts'
import { jpegWith, plainJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { statusOf } from './guests.ts'

const MINUTE = 60_000
const PLANS = { free: { extends: 'free' }, open: { extends: 'pro', allowPublic: true } }
const worker = useWorker({ vars: { PLANS } })

async function publicPhoto(bytes?: Buffer, query?: object) {
  const user = await signUp(worker, { plan: 'open' })
  const { id } = await user.photo(bytes, query)
  await user.patch(`/api/photos/${id}`, { public: true })

  const link = (variant = 'thumbnail') => `${worker.url}/public/${id}/${variant}`
  return { user, id, path: `/api/photos/${id}`, link }
}

async function costOf(address, init?) {
  await worker.forget()
  const status = await statusOf(address, init)
  const { upstash, neon, r2, images } = worker
  return {
    status,
    redis: upstash.count(),
    sql: neon.count(),
    r2: r2.count(),
    images: images.count(),
  }
}

const FREE_OF_COST = { status: 200, redis: 0, sql: 0, r2: 0, images: 0 }

async function maxAgeOf(address) {
  const { headers } = await fetch(address, { method: 'HEAD' })
  return Number(/^public, max-age=(\d+)$/.exec(headers.get('cache-control'))[1])
}

test('anyone gets each size, from any origin, with nothing that is for the owner', async () => {
  const bytes = jpegWith({
    width: 900,
    height: 600,
    make: 'Secretcam',
    latitude: 27.9,
    longitude: 86.9,
  })
  const { user, link } = await publicPhoto(bytes, { filename: 'Secretname.jpg' })
  const sizes = {
    thumbnail: { width: 400, height: 267 },
    preview: { width: 900, height: 600 },
    'preview?size=square': { width: 400, height: 400 },
    'preview?size=large': { width: 900, height: 600 },
  }

  for (const [variant, size] of Object.entries(sizes)) {
    const response = await fetch(link(variant), { headers: { origin: 'https://app.example' } })
    const image = Buffer.from(await response.arrayBuffer())
    const headers = Object.fromEntries(response.headers)

    expect(await sharp(image).metadata()).toMatchObject(size)
    expect(headers).toMatchObject({
      'access-control-allow-origin': '*',
      'content-length': String(image.length),
      'content-type': 'image/webp',
    })
    expect(headers).not.toHaveProperty('last-modified')
    expect(JSON.stringify(headers) + image.toString('latin1')).not.toMatch(`Secret|${user.id}`)
  }

  const asking = { origin: 'https://app.example', 'access-control-request-method': 'GET' }
  const preflight = await fetch(link(), { method: 'OPTIONS', headers: asking })
  expect(preflight.headers.get('access-control-allow-origin')).toBe('*')
  expect(await statusOf(link('preview?size=huge'))).toBe(400)
})

test('a miss costs one query and one read, and no spelling of the link misses again', async () => {
  const { user, id, path, link } = await publicPhoto()
  await statusOf((await user.get(path)).data.urls.thumbnail)

  expect(await costOf(link())).toEqual({ ...FREE_OF_COST, sql: 1, r2: 1 })

  const spellings = [link('thumbnail?v=2&size=square'), link().replace(id, id.toUpperCase())]
  for (const address of spellings) expect(await costOf(address)).toEqual(FREE_OF_COST)
  expect(await costOf(link(), { headers: { 'cache-control': 'no-cache' } })).toEqual(FREE_OF_COST)

  const { headers } = await fetch(link(), { method: 'HEAD' })
  expect(Number(headers.get('content-length'))).toBeGreaterThan(0)
  const revalidating = { headers: { 'if-none-match': headers.get('etag') } }
  expect(await costOf(link(), revalidating)).toEqual({ ...FREE_OF_COST, status: 304 })
})

test("the edge's cache and the browser's last five minutes together", async () => {
  const { user, path, link } = await publicPhoto()
  expect(await maxAgeOf(link())).toBeGreaterThan(240)
  await user.patch(path, { public: false })

  await worker.setClockOffset(4 * MINUTE)
  expect(await maxAgeOf(link())).toBeLessThanOrEqual(60)

  await worker.setClockOffset(5 * MINUTE)
  expect(await statusOf(link())).toBe(404)
})

test('whatever is not public is the same 404, which no cache keeps', async () => {
  const [hidden, trashed, held, suspended, shown] = await Promise.all(
    Array.from({ length: 5 }, () => publicPhoto()),
  )
  const operator = operatorOf(worker)
  await hidden.user.patch(hidden.path, { public: false })
  await trashed.user.delete(trashed.path)
  await operator.patch(`/admin/photos/${held.id}`, { held: true })
  await operator.patch(`/admin/users/${suspended.user.id}`, { suspended: true })
  await worker.forget()

  const addresses = [
    ...[hidden, trashed, held, suspended].map(({ link }) => link()),
    ...['original', 'square', 'none'].map(shown.link),
    ...[randomUUID(), 'cat'].map((id) => shown.link().replace(shown.id, id)),
  ]
  for (const address of addresses) {
    const response = await fetch(address)

    expect(await response.json(), address).toMatchObject({
      status: 404,
      code: 'not_found',
      detail: 'There is no public image at this address.',
    })
    expect(response.headers.get('cache-control')).toBe('no-store')
    expect(response.headers.get('access-control-allow-origin')).toBe('*')
  }
  expect(worker.r2.count()).toBe(0)
})

test("the operator's hold or deletion empties the nearest cache at once", async () => {
  const [held, deleted] = [await publicPhoto(), await publicPhoto()]
  const links = [held.link('preview?size=square'), deleted.link()]
  for (const link of links) expect(await statusOf(link)).toBe(200)

  await operatorOf(worker).patch(`/admin/photos/${held.id}`, { held: true })
  await operatorOf(worker).delete(`/admin/photos/${deleted.id}`)

  for (const link of links) expect(await statusOf(link)).toBe(404)
})

test('a picture that is supplied and held during a request is not served', async () => {
  const { user, id, path, link } = await publicPhoto()
  const lookUp = worker.neon.holdReply({ text: '"photos"."public" and not held', nth: 1 })

  const asking = statusOf(link('preview'))
  await lookUp.reached
  await worker.sql('update photos set held = true where id = $1', [id])
  await user.request('PUT', `${path}/preview`, { body: plainJpeg() })
  lookUp.release()

  expect(await asking).toBe(404)
})

test('without allowPublic, a public photo may stay so or go private, and none becomes public', async () => {
  const { user: before, id, path, link } = await publicPhoto()
  const user = await signUp(worker, { sub: before.id })
  const other = await user.photo()
  const publish = (ids) =>
    user.post('/api/photos/bulk', {
      action: 'update',
      ids,
      changes: { public: true, favorite: true },
    })

  expect((await user.patch(`/api/photos/${other.id}`, { public: true })).code).toBe('forbidden')
  expect((await publish([id, other.id])).code).toBe('forbidden')
  expect((await user.get('/api/photos')).data).toMatchObject([
    { id: other.id, public: false, favorite: false },
    { id, public: true, favorite: false },
  ])

  expect(await statusOf(link())).toBe(200)
  expect((await user.patch(path, { public: true, caption: 'Me' })).data.caption).toBe('Me')
  expect((await publish([id])).data.done).toEqual([id])
  expect((await user.patch(path, { public: false })).data.public).toBe(false)
  expect((await user.patch(path, { public: true })).code).toBe('forbidden')
})

describe('with a low flood guard', () => {
  const guarded = useWorker({ sharing: worker, floodLimit: 3 })

  test('misses are refused before any query, and hits are not counted', async () => {
    const { id } = await publicPhoto()
    const [hit, miss] = [id, randomUUID()].map((one) => `${guarded.url}/public/${one}/thumbnail`)
    await statusOf(hit)

    // The guard's minute may end once on the way.
    let cost = await costOf(miss)
    for (let tries = 0; tries < 6 && cost.status === 404; tries++) cost = await costOf(miss)

    expect(cost).toMatchObject({ status: 429, sql: 0 })
    expect(await statusOf(hit)).toBe(200)
  })
})
