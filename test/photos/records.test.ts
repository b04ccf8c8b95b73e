// `metadata`, ETags and whole records, on photos and albums.
import { randomUUID } from 'node:crypto'
import { beforeEach, describe, expect, test } from 'vitest'
import { signUp, statusCounts } from '../support/api.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { appleMakerNote } from '../support/images-exif.ts'
import { keyedMeta, videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker({ vars: { PLANS: { free: { allowPublic: true, maxVideoBytes: 1e6 } } } })
let user: Awaited<ReturnType<typeof signUp>>

beforeEach(async () => {
  user = await signUp(worker)
})

const newPath = async (kind) => `/api/${kind}s/${(await user[kind]()).id}`
const keys = (count, value = 'v', prefix = 'k') =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [prefix + index, value]))
const bulk = (ids, action, changes) => user.post('/api/photos/bulk', { action, ids, changes })
const ifMatch = (etag, method, path, fields) =>
  user.request(method, path, { headers: { 'if-match': etag }, body: JSON.stringify(fields) })

describe.each(['photo', 'album'])('the metadata of a %s', (kind) => {
  const found = async (query) => (await user.get(`/api/${kind}s?${query}`)).data.map(({ id }) => id)

  test('loses nothing to racing writes, which cannot pass its limits either', async () => {
    const path = await newPath(kind)
    const writes = [...'abcdefgh'].map((prefix) => ({ metadata: keys(3, 'v', prefix) }))

    const answers = await Promise.all(writes.map((fields) => user.patch(path, fields)))

    expect(statusCounts(answers)).toEqual({ 200: 6, 422: 2 })
    const stored = writes.filter((_, index) => answers[index].status === 200)
    expect((await user.get(path)).data.metadata).toEqual(
      Object.assign({}, ...stored.map(({ metadata }) => metadata)),
    )
  })

  test('is stored and found exactly', async () => {
    const entries = [
      ['__proto__', ' a\r\n\t"\\u0000\' '],
      ['constructor', 'e\u0301 \ufeff😀\u2028'],
      ['toJSON', '{"a":null}'],
      ['0', ''],
      ['A-b_', 'a&b=c+d;e,%'],
    ]
    const [path, other] = [await newPath(kind), await newPath(kind)]
    await user.patch(other, {
      metadata: { constructor: 'é \ufeff😀\u2028', 'a-b_': 'a&b=c+d;e,%' },
    })

    const { data } = await user.patch(path, { metadata: Object.fromEntries(entries) })

    expect(Object.entries(data.metadata).sort()).toEqual(entries.toSorted())
    for (const [key, value] of entries) {
      expect(await found(new URLSearchParams([[`metadata.${key}`, value]]))).toEqual([data.id])
    }
    expect(await found('metadata[0]=&metadata.toJSON={"a":null}')).toEqual([data.id])
    expect(await found('metadata.0=&metadata.0=x')).toEqual([])
  })

  test('is written by a form, where an empty value removes a key', async () => {
    const path = await newPath(kind)
    const headers = { 'content-type': 'application/x-www-form-urlencoded' }
    const send = async (body) =>
      (await user.request('PATCH', path, { headers, body })).data.metadata

    expect(await send('metadata={"a":"","b":"1"}')).toEqual({ a: '', b: '1' })
    expect(await send('metadata[b]=&metadata[2x]=2&metadata.7=true')).toEqual({
      a: '',
      '2x': '2',
      7: 'true',
    })
  })
})

test('metadata that cannot be stored is refused with the cause', async () => {
  const path = await newPath('album')

  for (const [metadata, cause] of [
    [null, 'must be a JSON object'],
    [['a'], 'must be a JSON object'],
    [{ a: 1 }, 'must have a text for "a"'],
    [{ 'a.b': '' }, 'has the key "a.b"'],
    [{ a: 'x\0' }, 'has a NUL'],
    [{ a: '\ud83d' }, 'half a surrogate pair'],
    [{ a: 'x'.repeat(501) }, '500 characters at most'],
    [keys(21), '20 keys at most'],
    [keys(4, 'x'.repeat(499)), '2000 characters at most'],
    [keys(101, null), '100 keys at most'],
  ]) {
    expect((await user.patch(path, { metadata })).body.errors).toEqual([
      { field: 'metadata', message: expect.stringContaining(cause) },
    ])
  }
})

test('a filter on metadata that cannot be meant is refused with the cause', async () => {
  for (const [query, cause] of [
    ['metadata=a', 'needs a key'],
    ['metadata.=a', 'has the key ""'],
    ['metadata.a=x%00', 'has a NUL'],
    ['metadata.a=1&'.repeat(21), '20 times at most'],
  ]) {
    expect((await user.get(`/api/photos?${query}`)).body).toMatchObject({
      code: 'invalid_query',
      detail: expect.stringContaining(cause),
    })
  }
})

test('a bulk call merges metadata into all or none, and the counts filter by it', async () => {
  const [one, full] = [await user.photo(), await user.photo(), await user.photo()]
  const ids = [one.id, full.id]
  const read = async (path) => (await user.get(path, { 'metadata.listing': '7' })).data
  await user.patch(`/api/photos/${full.id}`, { metadata: keys(20) })

  const refused = await bulk(ids, 'update', { metadata: { listing: '7' } })
  expect(refused.body.detail).toMatch(/metadata: would have more than 20 keys/)
  expect(await read('/api/photos')).toEqual([])

  await user.request('POST', '/api/photos/bulk', {
    body: new URLSearchParams([
      ['action', 'update'],
      ...ids.map((id) => ['ids', id]),
      ['changes[tags]', 'Flat'],
      ['changes[metadata]', '{"listing":"7","k0":null}'],
    ]),
  })
  expect(await read('/api/photos')).toMatchObject([
    { metadata: { listing: '7', k19: 'v' } },
    { metadata: { listing: '7' } },
  ])
  expect(await read('/api/timeline')).toMatchObject([{ count: 2 }])
  expect(await read('/api/tags')).toEqual([{ name: 'Flat', count: 2 }])
  expect(await read('/api/photos/stats')).toMatchObject({ photos: 2 })
})

test.each(['photo', 'album'])('of eight racing edits of a %s, one succeeds', async (kind) => {
  const path = await newPath(kind)
  const etag = (await user.get(path, { filter: 'id' })).headers.get('etag')
  const edit = (by) => ifMatch(etag, 'PATCH', path, { metadata: { [by]: 'won' } })

  const answers = await Promise.all([...'abcdefgh'].map(edit))

  expect(statusCounts(answers)).toEqual({ 200: 1, 412: 7 })
  expect((await ifMatch(etag, 'DELETE', path)).code).toBe('precondition_failed')
  const headers = { 'if-none-match': answers.find(({ data }) => data).headers.get('etag') }
  const stored = await user.request('GET', path, { headers })
  expect(Object.keys(stored.data.metadata)).toHaveLength(1)
  expect(headers['if-none-match']).toBe(`"${stored.data.updatedAt}"`)
})

test('a photo is deleted for good only as it was read', async () => {
  const { id, updatedAt } = await user.photo()
  const remove = (time) => ifMatch(`"${time}"`, 'DELETE', `/api/photos/${id}?force=true`)
  const { data } = await user.patch(`/api/photos/${id}`, { favorite: true })

  expect((await remove(updatedAt)).code).toBe('precondition_failed')
  expect((await remove(data.updatedAt)).status).toBe(204)
  expect((await remove(data.updatedAt)).code).toBe('not_found')
})

test('each edit by any path raises updatedAt, even if the clock is behind it', async () => {
  const contentId = randomUUID()
  const bytes = jpegWith({ makerNote: appleMakerNote(contentId) })
  const boxes = [keyedMeta({ 'com.apple.quicktime.content.identifier': contentId })]
  const [{ id }, cover, album] = [await user.photo(bytes), await user.photo(), await user.album()]
  const [photoPath, albumPath] = [`/api/photos/${id}`, `/api/albums/${album.id}`]
  await worker.sql(`update photos set updated_at = '2999-01-01' where id = $1`, [id])
  await worker.sql(`update albums set updated_at = '2999-01-01' where id = $1`, [album.id])

  async function raises(path, edit) {
    const before = (await user.get(path)).data.updatedAt
    await edit()
    return (await user.get(path)).data.updatedAt > before
  }
  const photoEdits = {
    patch: () => user.patch(photoPath, { caption: 'a' }),
    trash: () => user.delete(photoPath),
    restore: () => user.post(`${photoPath}/restore`),
    bulkUpdate: () => bulk([id], 'update', { favorite: true }),
    bulkTrash: () => bulk([id], 'trash'),
    uploadAgain: () => user.upload(bytes),
    pairing: () => user.photo(videoWith({ boxes })),
  }
  const trashToo = `${photoPath}?trashed=with`
  for (const [name, edit] of Object.entries(photoEdits)) {
    expect(await raises(trashToo, edit), name).toBe(true)
  }
  const supply = () => user.request('PUT', `${photoPath}/preview`, { body: jpegWith({}) })
  const hold = () => worker.sql('update photos set held = true where id = $1', [id])
  expect(await raises(photoPath, () => supply().then(hold))).toBe(false)
  expect((await user.get(photoPath)).data.previewAt).not.toBeNull()

  await user.patch(albumPath, { coverId: cover.id })
  const deleteCover = () => user.delete(`/api/photos/${cover.id}?force=true`)
  expect(await raises(albumPath, deleteCover)).toBe(true)
})

test("a Live Photo's still gains the metadata of a video that came first", async () => {
  const contentId = randomUUID()
  const boxes = [keyedMeta({ 'com.apple.quicktime.content.identifier': contentId })]
  const video = await user.photo(videoWith({ boxes }))
  await user.patch(`/api/photos/${video.id}`, { metadata: { listing: '7' } })

  const still = await user.photo(jpegWith({ makerNote: appleMakerNote(contentId) }))

  expect(still).toMatchObject({ motionId: video.id, metadata: { listing: '7' } })
})

test("a Live Photo's still gains the tags and metadata sent with a video that comes second", async () => {
  const contentId = randomUUID()
  const boxes = [keyedMeta({ 'com.apple.quicktime.content.identifier': contentId })]
  const still = await user.photo(jpegWith({ makerNote: appleMakerNote(contentId) }))
  await user.patch(`/api/photos/${still.id}`, { tags: ['own'], metadata: { by: 'still' } })

  const metadata = { by: 'video', pair: contentId }
  const fields = { tags: 'sea', metadata: JSON.stringify(metadata) }
  const { data: video } = await user.upload(videoWith({ boxes }), fields)

  expect(video).toMatchObject({ kind: 'motion', tags: ['sea'], metadata })
  expect((await user.get(`/api/photos?tag=sea&metadata.pair=${contentId}`)).data).toMatchObject([
    { id: still.id, tags: ['own', 'sea'], metadata: { by: 'still' } },
  ])
})

describe('a whole record', () => {
  const NEWER = { public: true, metadata: { a: '1' }, takenAt: '2020-01-02T03:04:05' }

  test('cannot undo newer values without If-Match, and the answer names them', async () => {
    const stale = await user.photo()
    const path = `/api/photos/${stale.id}`
    await user.patch(path, NEWER)

    const { data, meta } = await user.put(path, { ...stale, caption: 'Dusk' })

    expect(data).toMatchObject({ ...NEWER, caption: 'Dusk' })
    expect(meta.ignored.map(({ field }) => field).sort()).toEqual(Object.keys(NEWER).sort())
    expect((await user.put(path, data)).meta).toBeUndefined()
  })

  test('cannot undo them with If-Match: *, which checks no version', async () => {
    const stale = await user.photo()
    const path = `/api/photos/${stale.id}`
    await user.patch(path, NEWER)

    const { data, meta } = await ifMatch('*', 'PUT', path, stale)

    expect(data).toMatchObject(NEWER)
    expect(meta.ignored.map(({ field }) => field).sort()).toEqual(Object.keys(NEWER).sort())
  })

  test('that changes only the longitude marks the place as edited', async () => {
    const { data: photo } = await user.upload(uniqueJpeg(), { latitude: 1, longitude: 2 })
    const { id, updatedAt } = photo
    await worker.sql('update photos set is_place_edited = false where id = $1', [id])

    await ifMatch(`"${updatedAt}"`, 'PUT', `/api/photos/${id}`, { ...photo, longitude: 3 })

    expect(
      await worker.sql('select longitude, is_place_edited from photos where id = $1', [id]),
    ).toEqual([{ longitude: 3, is_place_edited: true }])
  })

  test('applies with If-Match', async () => {
    const photo = await user.photo()
    const changes = { ...NEWER, latitude: 1, longitude: 2 }

    const whole = { ...photo, ...changes, held: true }
    const { data, meta } = await ifMatch(
      `"${photo.updatedAt}"`,
      'PUT',
      `/api/photos/${photo.id}`,
      whole,
    )

    expect(data).toMatchObject({ ...changes, held: false })
    expect(meta).toBeUndefined()
  })

  test('keeps its place on the timeline if its date is only repeated', async () => {
    const photo = await user.photo(undefined, { takenAt: '2020-01-02T03:04:05.678' })

    const { data } = await ifMatch(`"${photo.updatedAt}"`, 'PUT', `/api/photos/${photo.id}`, photo)

    expect(data.timelineOrder).toBe(photo.timelineOrder)
  })

  test('of an album has its metadata ignored in an edit, but not in a copy', async () => {
    const album = await user.album({ name: 'Flat', metadata: { a: '1', b: null } })

    const edit = await user.put(`/api/albums/${album.id}`, { ...album, metadata: { a: '2' } })

    expect(edit.body).toMatchObject({
      data: { metadata: { a: '1' } },
      meta: { ignored: [{ field: 'metadata' }] },
    })
    expect((await user.album(album)).metadata).toEqual({ a: '1' })
  })
})
