import { expect, test } from 'vitest'
import { objectKeys, sha256Of, signUp } from '../support/api.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
const statusOf = async (url) => (await fetch(url, { method: 'HEAD' })).status
const idsIn = async (user, query) => (await user.get('/api/photos', query)).data.map(({ id }) => id)

test('sorting by timelineOrder and id gives the order of the timeline', async () => {
  const user = await signUp(worker)
  const taken = [
    ['2024-04-13T20:35:31.25', '+05:45'],
    ['2024-04-13T20:35:31', '+05:45'],
    ['2024-04-13T20:35:31', '+05:45'],
    ['2024-04-13T20:35:31.1', '+05:45'],
    ['2024-04-13T09:00:00', '-10:00'],
    ['2024-04-14T00:10:00', '+14:00'],
  ]
  const ids = []
  for (const [takenAt, takenOffset] of taken) {
    const { id } = await user.photo()
    await user.patch(`/api/photos/${id}`, { takenAt, takenOffset })
    ids.push(id)
  }

  const synced = (await user.get('/api/changes')).data.map(({ data }) => data)
  const sorted = synced.map(({ timelineOrder, id }) => timelineOrder + id).sort()
  const query = { orderBy: 'timelineAt', sortedBy: 'asc', filter: 'id;timelineOrder' }
  const listed = (await user.get('/api/photos', query)).data

  expect(listed.map(({ timelineOrder, id }) => timelineOrder + id)).toEqual(sorted)
  expect(listed.map(({ id }) => ids.indexOf(id))).toEqual([1, 2, 3, 0, 4, 5])
})

test('only the caption and the file name can be changed', async () => {
  const user = await signUp(worker)
  const photo = await user.photo()
  const path = `/api/photos/${photo.id}`

  const edited = await user.put(path, {
    ...photo,
    size: 1,
    caption: 'a\0\ud800',
    filename: 'b.jpg',
  })
  const cleared = await user.request('PATCH', path, { body: new URLSearchParams({ caption: '' }) })
  const refused = await user.patch(path, { path: 'originals/other', caption: 5 })

  expect(edited.data).toMatchObject({ size: photo.size, caption: 'a\ufffd', filename: 'b.jpg' })
  expect(cleared.data).toMatchObject({ caption: null, filename: 'b.jpg' })
  expect(refused.body.errors.map(({ field }) => field)).toEqual(['caption', 'path'])
})

test('a trashed photo leaves the list, keeps its links, and can be restored', async () => {
  const user = await signUp(worker)
  const [kept, binned] = [await user.photo(), await user.photo()]
  const path = `/api/photos/${binned.id}`

  expect([(await user.delete(path)).status, (await user.delete(path)).status]).toEqual([204, 204])
  expect(await idsIn(user)).toEqual([kept.id])
  expect(await idsIn(user, { trashed: 'only' })).toEqual([binned.id])
  expect(await idsIn(user, { trashed: 'with' })).toEqual([binned.id, kept.id])
  expect((await user.get(path)).status).toBe(404)
  expect((await user.get(path, { trashed: 'with' })).data.deletedAt).toMatch(/Z$/)
  expect(await statusOf(binned.urls.original)).toBe(200)

  expect((await user.post(`${path}/restore`)).data).toMatchObject({
    id: binned.id,
    deletedAt: null,
  })
  expect(await idsIn(user)).toEqual([binned.id, kept.id])
})

test('deleting for good ends every link at once, and a misspelt force deletes nothing', async () => {
  const user = await signUp(worker)
  const { id, urls } = await user.photo()
  expect(await statusOf(urls.thumbnail)).toBe(200)

  expect((await user.delete(`/api/photos/${id}?force=yes`)).code).toBe('invalid_query')
  expect(await idsIn(user)).toEqual([id])
  expect((await user.delete(`/api/photos/${id}?force=true`)).status).toBe(204)

  expect([await statusOf(urls.original), await statusOf(urls.thumbnail)]).toEqual([404, 404])
  expect((await objectKeys(worker, '')).filter((key) => key.includes(id))).toEqual([])
})

test('a retry finishes a deletion that R2 broke off', async () => {
  const user = await signUp(worker)
  const { id, urls } = await user.photo()
  worker.r2.fail({ operation: 'delete', nth: 1 })

  expect((await user.delete(`/api/photos/${id}?force=true`)).status).toBe(503)
  expect((await user.delete(`/api/photos/${id}?force=true`)).status).toBe(404)
  expect(await statusOf(urls.original)).toBe(404)
})

test('a client can tell present, trashed and deleted apart, and upload each again', async () => {
  const user = await signUp(worker)
  const bytes = uniqueJpeg()
  const sha256 = sha256Of(bytes)
  const check = async () => (await user.post('/api/photos/check', { sha256: [sha256] })).data[0]
  expect(await check()).toEqual({ sha256, status: 'new', id: null })

  const { id } = await user.photo(bytes)
  expect(await check()).toEqual({ sha256, status: 'present', id })

  await user.delete(`/api/photos/${id}`)
  expect(await check()).toEqual({ sha256, status: 'trashed', id })
  expect(await user.upload(bytes)).toMatchObject({ status: 200, data: { id, deletedAt: null } })

  await user.delete(`/api/photos/${id}?force=true`)
  expect(await check()).toEqual({ sha256, status: 'deleted', id: null })
  const again = await user.photo(bytes)
  expect(await check()).toEqual({ sha256, status: 'present', id: again.id })
})

test('check answers 1,000 hashes in the order asked, in one round trip, and refuses more', async () => {
  const user = await signUp(worker)
  const { sha256 } = await user.photo()
  const unknown = Array.from({ length: 998 }, (_, index) => sha256Of(String(index)))
  await worker.forget()

  const { data } = await user.post('/api/photos/check', {
    sha256: [sha256, ...unknown, sha256.toUpperCase()],
  })

  expect(data.map((entry) => entry.sha256)).toEqual([sha256, ...unknown, sha256])
  expect(data.map(({ status }) => status)).toEqual([
    'present',
    ...unknown.map(() => 'new'),
    'present',
  ])
  expect(worker.neon.count()).toBe(1)
  expect((await user.post('/api/photos/check', { sha256: Array(1001).fill(sha256) })).status).toBe(
    422,
  )
  expect((await user.post('/api/photos/check', { sha256: ['x'] })).body.errors).toMatchObject([
    { field: 'sha256.0' },
  ])
})

test('stats count by month and camera, for each owner and query apart', async () => {
  const [user, other] = [await signUp(worker), await signUp(worker)]
  const pixel = { make: 'Google', model: 'Pixel' }
  await user.photo(jpegWith({ bytes: 1000, takenAt: '2023-12-31T23:59:59', ...pixel }))
  await user.photo(jpegWith({ bytes: 2000, takenAt: '2024-01-01T00:00:00', ...pixel }))
  await user.photo(jpegWith({ bytes: 400 }))
  await user.delete(`/api/photos/${(await user.photo()).id}`)

  expect((await user.get('/api/photos/stats')).data).toEqual({
    photos: 3,
    bytes: 3400,
    byMonth: [
      { month: '2024-01', photos: 1, bytes: 2000 },
      { month: '2023-12', photos: 1, bytes: 1000 },
      { month: null, photos: 1, bytes: 400 },
    ],
    byCamera: [
      { ...pixel, photos: 2, bytes: 3000 },
      { make: null, model: null, photos: 1, bytes: 400 },
    ],
  })
  expect((await user.get('/api/photos/stats', { q: 'pixel' })).data.photos).toBe(2)
  expect((await other.get('/api/photos/stats')).data).toEqual({
    photos: 0,
    bytes: 0,
    byMonth: [],
    byCamera: [],
  })
})

test('album membership can be repeated, and an album leaves its photos behind', async () => {
  const user = await signUp(worker)
  const [photo, album] = [await user.photo(), await user.album()]
  const path = `/api/albums/${album.id}`
  const count = async () => (await user.get(path, { withCount: 'photos' })).data.photosCount

  for (const [method, expected] of [
    ['PUT', 1],
    ['PUT', 1],
    ['DELETE', 0],
    ['DELETE', 0],
    ['PUT', 1],
  ]) {
    expect((await user.request(method, `${path}/photos/${photo.id}`)).status).toBe(204)
    expect(await count()).toBe(expected)
  }

  await user.delete(path)
  expect((await user.get('/api/photos', { with: 'albums' })).data).toMatchObject([
    { id: photo.id, albums: [] },
  ])
})

test('erasing an account takes its rows and images, and keeps its rate limits', async () => {
  const user = await signUp(worker)
  const [photo, purged, album] = [await user.photo(), await user.photo(), await user.album()]
  await user.put(`/api/albums/${album.id}/photos/${photo.id}`)
  await user.delete(`/api/photos/${purged.id}?force=true`)
  await statusOf(photo.urls.preview)

  expect([(await user.delete('/api/me')).status, (await user.delete('/api/me')).status]).toEqual([
    204, 204,
  ])

  for (const table of ['photos', 'albums', 'album_photos', 'changes', 'deleted_contents']) {
    expect(await worker.sql(`select from ${table} where owner_id = $1`, [user.id])).toEqual([])
  }
  expect(await worker.sql('select from users where id = $1', [user.id])).toEqual([])
  expect((await objectKeys(worker, '')).filter((key) => key.includes(photo.id))).toEqual([])

  const { usage, limits } = (await user.get('/api/me')).data
  expect(usage).toEqual({ photos: 0, bytes: 0 })
  expect(limits).toContainEqual(expect.objectContaining({ name: 'uploads', remaining: 8 }))
})
