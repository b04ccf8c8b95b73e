import { request } from 'node:http'
import { expect, test } from 'vitest'
import { formWith, objectKeys, rowPaths, sha256Of, signUp, statusCounts } from '../support/api.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
const times = (count, call) => Promise.all(Array.from({ length: count }, () => call()))

/** Runs `act`, and returns its result with the objects that it left in the bucket. */
async function withNewObjects(act) {
  const before = new Set(await objectKeys(worker))
  const result = await act()
  return [result, (await objectKeys(worker)).filter((key) => !before.has(key))]
}

async function uploadsLeft(user) {
  const { limits } = (await user.get('/api/me')).data
  return limits.find(({ name }) => name === 'uploads').remaining
}

test('a photo is stored in one Redis and two SQL round trips, and read back whole', async () => {
  const user = await signUp(worker)
  const bytes = jpegWith({ make: 'Apple', takenAt: '2024-04-13T20:35:31', orientation: 6 })
  // The first call ever also hands Redis the script.
  await (await signUp(worker)).photo()
  await worker.forget()

  const { status, headers, data } = await user.upload(bytes, { caption: 'Hi', filename: 'a.jpg' })

  expect([status, worker.upstash.count(), worker.neon.count()]).toEqual([201, 1, 2])
  expect(data).toEqual({
    id: expect.any(String),
    caption: 'Hi',
    filename: 'a.jpg',
    type: 'image/jpeg',
    favorite: false,
    tags: [],
    thumbhash: null,
    metadata: {},
    public: false,
    held: false,
    timelineAt: '2024-04-13T20:35:31',
    timelineSource: 'taken',
    timelineOrder: '2024-04-13T13:50:12.400000',
    previewAt: null,
    kind: 'image',
    motionId: null,
    duration: null,
    size: bytes.length,
    sha256: sha256Of(bytes),
    width: 48,
    height: 64,
    takenAt: '2024-04-13T20:35:31',
    takenOffset: null,
    latitude: null,
    longitude: null,
    exif: {
      make: 'Apple',
      model: null,
      lens: null,
      iso: null,
      fNumber: null,
      exposureTime: null,
      focalLength: null,
      orientation: 6,
      description: null,
    },
    urls: {
      original: expect.any(String),
      preview: expect.any(String),
      thumbnail: expect.any(String),
      expiresAt: expect.any(String),
    },
    createdAt: data.updatedAt,
    updatedAt: expect.stringMatching(/^\d{4}-.*Z$/),
    deletedAt: null,
  })
  expect((await user.get(headers.get('location'))).data).toEqual({
    ...data,
    urls: expect.anything(),
  })
  expect(Buffer.from(await (await fetch(data.urls.original)).bytes())).toEqual(bytes)
})

test('200 photos at once give exactly 10 × 201 and 190 × 429', async () => {
  const [user, other] = [await signUp(worker), await signUp(worker)]

  const [answers, objects] = await withNewObjects(() => times(200, user.upload))

  expect(statusCounts(answers)).toEqual({ 201: 10, 429: 190 })
  expect(objects).toHaveLength(10)
  expect(await rowPaths(worker, user)).toEqual(objects)
  expect((await other.upload()).status).toBe(201)
  expect((await user.get('/api/photos')).data).toHaveLength(10)
})

test('a refused upload costs no SQL and no R2, and a client that is still sending hears it', async () => {
  const user = await signUp(worker)
  await times(10, user.upload)
  await worker.forget()
  const large = uniqueJpeg({ bytes: 20_000_000 })

  const answers = []
  for (let round = 0; round < 4; round++) {
    answers.push(await user.upload(large), await user.upload(formWith(large)))
  }
  const stranger = await worker.fetch('/api/photos', { method: 'POST', body: large })

  for (const { body, headers } of answers) {
    expect(body).toMatchObject({
      status: 429,
      code: 'rate_limited',
      method: 'photos.create',
      retryAfter: Number(headers.get('retry-after')),
      'violated-policies': ['uploads'],
    })
  }
  expect(stranger.status).toBe(401)
  expect([worker.upstash.count(), worker.neon.count(), worker.r2.count()]).toEqual([8, 0, 0])
})

test('the same bytes 10 times at once are one row, object, id and charge', async () => {
  const user = await signUp(worker)
  const bytes = uniqueJpeg()

  const [answers, objects] = await withNewObjects(() => times(10, () => user.upload(bytes)))

  expect(statusCounts(answers)).toEqual({ 201: 1, 200: 9 })
  expect(new Set(answers.map(({ data }) => data.id)).size).toBe(1)
  expect(objects).toHaveLength(1)
  expect(await rowPaths(worker, user)).toEqual(objects)
  expect(await uploadsLeft(user)).toBe(9)
  expect((await user.get('/api/me')).data.usage).toEqual({ photos: 1, bytes: bytes.length })
})

test('every upload of a backup takes two trips to Postgres, and one to R2', async () => {
  const user = await signUp(worker)
  await user.photo()
  await worker.forget()

  await user.photo()

  expect({ sql: worker.neon.count(), r2: worker.r2.count() }).toEqual({ sql: 2, r2: 1 })
})

test('a retry with its sha256 gets the first photo, and writes nothing to the bucket', async () => {
  const user = await signUp(worker)
  const bytes = uniqueJpeg()
  const first = await user.photo(bytes, { caption: 'first' })
  await worker.forget()

  const retry = await user.upload(bytes, { sha256: first.sha256.toUpperCase(), caption: 'second' })

  expect(retry).toMatchObject({ status: 200, data: { id: first.id, caption: 'first' } })
  expect(worker.r2.calls).toMatchObject([{ operation: 'head' }])
})

test('a sha256 that does not match is 422 and stores nothing, even one of a stored photo', async () => {
  const user = await signUp(worker)
  const stored = await user.photo()
  const [bytes, sha256] = [uniqueJpeg(), '0'.repeat(64)]

  const [answers, objects] = await withNewObjects(async () => [
    await user.upload(bytes, { sha256 }),
    await user.upload(bytes, { sha256: stored.sha256 }),
    await user.upload(formWith(bytes, { sha256 })),
    await user.upload(formWith(bytes, { sha256 }), { sha256: sha256Of(bytes) }),
  ])

  expect(answers.map(({ status, code }) => `${status} ${code}`)).toEqual(
    Array(4).fill('422 checksum_mismatch'),
  )
  expect(objects).toEqual([])
  expect(await uploadsLeft(user)).toBe(9)
})

test('bad details are 422 by field, and NUL in good ones is dropped', async () => {
  const user = await signUp(worker)
  const tooLong = 'x'.repeat(2001)

  const [[inQuery, inForm], objects] = await withNewObjects(async () => [
    await user.upload(uniqueJpeg(), { caption: tooLong, sha256: 'abc' }),
    await user.upload(formWith(uniqueJpeg(), { filename: tooLong })),
  ])

  expect(inQuery.body.errors.map(({ field }) => field)).toEqual(['caption', 'sha256'])
  expect(inForm.body.errors.map(({ field }) => field)).toEqual(['filename'])
  expect(objects).toEqual([])
  expect((await user.photo(uniqueJpeg(), { caption: 'a\0b' })).caption).toBe('ab')
})

test('scope is checked before length, and length before the limits', async () => {
  const [reader, writer] = [await signUp(worker, { scope: 'photos:read' }), await signUp(worker)]

  const statusOf = (user, headers) =>
    new Promise((resolve, reject) => {
      const options = {
        method: 'POST',
        headers: { authorization: `Bearer ${user.token}`, ...headers },
      }
      const sending = request(`${worker.url}/api/photos`, options, (response) => {
        resolve(response.statusCode)
        sending.destroy()
      })
      sending.on('error', reject).write(uniqueJpeg())
    })

  expect(await statusOf(reader, {})).toBe(403)
  expect(await statusOf(writer, { 'content-length': 200_000_001 })).toBe(413)
  expect(await statusOf(writer, { 'content-length': 52_428_801 })).toBe(413)
  expect(worker.upstash.count() + worker.neon.count()).toBe(0)
})
