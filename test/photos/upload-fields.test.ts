// The album, tags, metadata and position that come with an upload, by each way in.
import { randomUUID } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { formWith, sha256Of, signUp } from '../support/api.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { xmpKeywords, xmpPacket } from '../support/images-exif.ts'
import { tusOf } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'

const one = (name) => [{ name, max: 1, window: '1h' }]
const PLANS = {
  free: { extends: 'free' },
  oneAlbumCall: { extends: 'free', limits: { 'albums.addPhoto': one('joins') } },
  noAlbumCalls: { limits: { 'albums.addPhoto': [{ name: 'joins', max: 0, window: '1h' }] } },
  reviewed: { extends: 'free', holdUploads: true },
}
const worker = useWorker({ vars: { PLANS: JSON.stringify(PLANS) } })

const TWO_PARTS = 5 * 2 ** 20 + 1000
const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(TWO_PARTS)])

async function byTus(user, bytes, fields) {
  const { url, photoId } = await tusOf(user).upload(bytes, fields)
  const [{ meta }, { data }] = await Promise.all([
    user.get(url),
    user.get(`/api/photos/${photoId}`),
  ])
  return { data, meta }
}

const WAYS = {
  'in the query': (user, bytes, fields) => user.upload(bytes, fields),
  'with its sha256': (user, bytes, fields) =>
    user.upload(bytes, { ...fields, sha256: sha256Of(bytes) }),
  'in a form': (user, bytes, fields) => user.upload(formWith(bytes, fields)),
  'by tus': byTus,
  'by tus in parts': (user, bytes, fields) => byTus(user, padded(bytes), fields),
}

const albumIdsOf = async (user, { id }) =>
  (await user.get(`/api/photos/${id}`, { with: 'albums' })).data.albums.map((album) => album.id)

const ignoredFields = ({ meta }) => meta?.ignored.map(({ field }) => field) ?? []

async function left(user, method, name) {
  const { data } = await user.get('/api/me')
  return data.limits.find((rule) => rule.method === method && rule.name === name).remaining
}

describe.each(Object.entries(WAYS))('%s', (_way, send) => {
  test('a new photo gets every field, and a duplicate gains only what it lacked', async () => {
    const user = await signUp(worker)
    const [trip, best] = [await user.album(), await user.album()]
    const bytes = uniqueJpeg()

    const first = await send(user, bytes, {
      albumId: trip.id,
      tags: 'Sea, sunset,',
      metadata: '{"listing":"17","__proto__":"kept"}',
      latitude: '-33.86',
      longitude: '151.21',
    })
    expect(first.data).toMatchObject({
      tags: ['Sea', 'sunset'],
      latitude: -33.86,
      longitude: 151.21,
    })
    expect(JSON.stringify(first.data.metadata)).toBe('{"listing":"17","__proto__":"kept"}')
    expect(first.meta).toBeUndefined()
    expect(await albumIdsOf(user, first.data)).toEqual([trip.id])

    const again = await send(user, bytes, {
      albumId: best.id,
      tags: '["sea", "a, b"]',
      metadata: '{"listing":"18","room":"2"}',
      caption: 'Too late',
      latitude: '1',
      longitude: '2',
    })
    expect(again.data).toMatchObject({
      id: first.data.id,
      tags: ['Sea', 'sunset', 'a, b'],
      metadata: { listing: '17', room: '2' },
      caption: null,
      latitude: -33.86,
    })
    expect(again.data.updatedAt > first.data.updatedAt).toBe(true)
    expect((await albumIdsOf(user, first.data)).sort()).toEqual([trip.id, best.id].sort())
  })

  test("unusable fields and another user's album are left out and named", async () => {
    const [user, other] = [await signUp(worker), await signUp(worker)]
    const { id: albumId } = await other.album()

    const answer = await send(user, uniqueJpeg(), {
      albumId,
      metadata: '{"n":1}',
      held: 'true',
      caption: 'Stored',
    })

    expect(answer.data).toMatchObject({ caption: 'Stored', metadata: {}, held: false })
    expect(answer.meta.ignored).toEqual([
      { field: 'metadata', message: 'must have a text for "n"' },
      { field: 'held', message: 'is not a field of an upload' },
      { field: 'albumId', message: 'names no album of yours' },
    ])
    expect((await other.get(`/api/albums/${albumId}?withCount=photos`)).data.photosCount).toBe(0)
  })

  test('a plan that holds uploads starts the photo held', async () => {
    const user = await signUp(worker, { plan: 'reviewed' })

    expect((await send(user, uniqueJpeg(), { held: 'false' })).data.held).toBe(true)
  })
})

test("the file's own position wins, and its keywords follow the tags that were sent", async () => {
  const user = await signUp(worker)
  const xmp = xmpPacket({}, xmpKeywords('Paris', 'trip'))
  const bytes = jpegWith({ latitude: 48.5, longitude: 2.25, xmp })

  const photo = await user.photo(bytes, { latitude: '1', longitude: '2', tags: 'Trip' })

  expect(photo).toMatchObject({ latitude: 48.5, longitude: 2.25, tags: ['Trip', 'Paris'] })
})

test('a form may repeat the new fields, also after its file, which may be named like one', async () => {
  const user = await signUp(worker)
  const form = new FormData()
  form.set('metadata', new Blob([uniqueJpeg(), Buffer.alloc(20_000)]), 'a.jpg')
  for (let at = 0; at < 20; at++) form.append(`tags[${at}]`, `t${at}`)
  for (const albumId of ['x', 'y']) form.append('albumId', albumId)

  const answer = await user.upload(form, { tags: 'first' })

  expect(answer).toMatchObject({ status: 201, data: { filename: 'a.jpg' } })
  expect(answer.data.tags).toHaveLength(21)
  expect(ignoredFields(answer)).toEqual(['albumId', 'albumId'])
})

test('an album costs one more trip to Redis, and none to Postgres', async () => {
  const user = await signUp(worker)
  const { id: albumId } = await user.album()
  await user.photo()
  const before = { redis: worker.upstash.calls.length, sql: worker.neon.calls.length }

  await user.photo(uniqueJpeg(), { albumId, tags: 'a', metadata: '{"a":"b"}' })

  expect({
    redis: worker.upstash.calls.length - before.redis,
    sql: worker.neon.calls.length - before.sql,
  }).toEqual({ redis: 2, sql: 2 })
})

test('the album is one albums.addPhoto, and a refusal leaves out only the album', async () => {
  const user = await signUp(worker, { plan: 'oneAlbumCall' })
  const { id: albumId } = await user.album()

  const unknown = await user.upload(uniqueJpeg(), { albumId: randomUUID() })
  const admitted = await user.upload(uniqueJpeg(), { albumId })
  const refused = await user.upload(uniqueJpeg(), { albumId, tags: 'kept' })

  expect(ignoredFields(unknown)).toEqual(['albumId'])
  expect(await albumIdsOf(user, admitted.data)).toEqual([albumId])
  expect(refused).toMatchObject({ status: 201, data: { tags: ['kept'] } })
  expect(refused.meta.ignored).toEqual([
    { field: 'albumId', message: expect.stringContaining('albums.addPhoto') },
  ])
  expect(refused.headers.get('retry-after')).toBeNull()
  expect(await albumIdsOf(user, refused.data)).toEqual([])
})

test('a plan that shuts albums.addPhoto still stores the photo', async () => {
  const user = await signUp(worker, { plan: 'noAlbumCalls' })

  const answer = await byTus(user, uniqueJpeg(), { albumId: (await user.album()).id })

  expect(ignoredFields(answer)).toEqual(['albumId'])
  expect(await albumIdsOf(user, answer.data)).toEqual([])
})

test('a duplicate keeps its charge only if it gains something', async () => {
  const user = await signUp(worker)
  const { id: albumId } = await user.album()
  const bytes = uniqueJpeg()
  await user.photo(bytes)

  for (const fields of [{ tags: 'a' }, { metadata: '{"a":"b"}' }, { albumId }]) {
    const before = await left(user, 'photos.create', 'uploads')
    const { data } = await user.upload(bytes, fields)
    const retry = await user.upload(bytes, fields)

    expect(await left(user, 'photos.create', 'uploads')).toBe(before - 1)
    expect(retry.status).toBe(200)
    expect(retry.headers.get('etag')).toBe(`"${data.updatedAt}"`)
  }
})

test('a duplicate that has no room for its gains keeps what it has', async () => {
  const user = await signUp(worker)
  const bytes = uniqueJpeg()
  const names = (count) => Array.from({ length: count }, (_, at) => `n${at}`)
  const metadata = Object.fromEntries(names(20).map((key) => [key, '']))
  const photo = await user.photo(bytes, {
    tags: names(50).join(),
    metadata: JSON.stringify(metadata),
  })

  const answer = await byTus(user, bytes, { tags: 'more', metadata: '{"more":""}' })

  expect(answer.data).toMatchObject({ tags: photo.tags, updatedAt: photo.updatedAt })
  expect(answer.data.metadata).toEqual(metadata)
  expect(ignoredFields(answer)).toEqual(['tags', 'metadata'])
})

test('a commit that fails stores neither the photo nor its album, and charges neither', async () => {
  const user = await signUp(worker, { plan: 'oneAlbumCall' })
  const { id: albumId } = await user.album()
  worker.neon.fail(/json_populate_record/)

  const { status } = await user.upload(uniqueJpeg(), { albumId })

  expect(status).toBe(503)
  expect(await left(user, 'albums.addPhoto', 'joins')).toBe(1)
  expect(await left(user, 'photos.create', 'uploads')).toBe(10)
})
