import { describe, expect, test } from 'vitest'
import { objectKeys, sha256Of, signUp, statusCounts } from '../../support/api.ts'
import { jpegWith, uniqueJpeg } from '../../support/images.ts'
import { videoWith } from '../../support/images-video.ts'
import { HOUR } from '../../support/time-travel.ts'
import { metadataOf, tusOf, uploadByClient } from '../../support/tus.ts'
import { useWorker } from '../../support/worker.ts'

const PLANS = {
  free: { extends: 'free' },
  pro: { extends: 'pro' },
  unmetered: { extends: 'pro', limits: { 'photos.create': [] } },
}
const worker = useWorker({ vars: { CORS_ORIGINS: 'https://app.example', PLANS } })

async function newUser(claims = {}) {
  const user = await signUp(worker, claims)
  const left = async () =>
    (await user.get('/api/me')).data.limits.slice(0, 2).map((one) => one.remaining)
  return { ...user, ...tusOf(user), plain: user.upload, left }
}

async function piecesOf(url) {
  await worker.settled()
  return objectKeys(worker, `uploads/${url.split('/').at(-1)}/`)
}

const originalOf = async (user, id) =>
  Buffer.from(await (await fetch((await user.get(`/api/photos/${id}`)).data.urls.original)).bytes())

describe('discovery', () => {
  test('needs no token, and is told from a preflight', async () => {
    const { status, headers } = await worker.fetch('/api/uploads', { method: 'OPTIONS' })
    const preflight = await worker.fetch('/api/uploads', {
      method: 'OPTIONS',
      headers: { origin: 'https://app.example', 'access-control-request-method': 'PATCH' },
    })

    expect(status).toBe(200)
    expect(Object.fromEntries(headers)).toMatchObject({
      'tus-version': '1.0.0',
      'tus-extension': 'creation,creation-with-upload,expiration,termination',
      'tus-max-size': '2000000000',
    })
    expect(preflight.headers.get('access-control-allow-methods')).toContain('PATCH')
  })

  test('a page may read every header of tus', async () => {
    const { headers } = await (await newUser()).send('POST', '/api/uploads', {
      origin: 'https://app.example',
      'upload-length': 9,
    })

    expect(headers.get('access-control-expose-headers').split(',')).toEqual(
      expect.arrayContaining([
        'Location',
        'Upload-Offset',
        'Upload-Length',
        'Tus-Resumable',
        'Photo-Id',
      ]),
    )
  })

  test("iOS is told that the IETF's resumable uploads are not there", async () => {
    expect((await worker.fetch('/api/photos', { method: 'OPTIONS' })).status).toBe(501)
  })
})

describe('an upload', () => {
  test('goes from POST through PATCH to a photo with its details', async () => {
    const user = await newUser()
    const bytes = jpegWith({ make: 'Acme', bytes: 600_000 })
    const fields = { name: 'Café.jpg', caption: 'Dusk', takenAt: '2024-04-13T20:35:31', other: '' }

    const { status, url, offset, headers } = await user.create(bytes.length, fields)
    expect({ status, offset }).toEqual({ status: 201, offset: 0 })
    expect(url).toMatch(`${worker.url}/api/uploads/`)
    expect(Date.parse(headers.get('upload-expires')) - Date.now()).toBeCloseTo(24 * HOUR, -5)

    const first = await user.patch(url, 0, bytes.subarray(0, 400_000))
    expect(first).toMatchObject({ status: 204, offset: 400_000, photoId: null })
    expect(Object.fromEntries((await user.head(url)).headers)).toMatchObject({
      'upload-offset': '400000',
      'upload-length': '600000',
      'upload-metadata': metadataOf(fields).trim(),
      'cache-control': 'no-store',
      'tus-resumable': '1.0.0',
    })

    const { photoId, ...last } = await user.patch(url, 400_000, bytes.subarray(400_000))
    expect(last).toMatchObject({ status: 204, offset: 600_000 })
    expect((await user.get(`/api/photos/${photoId}`)).data).toMatchObject({
      filename: 'Café.jpg',
      caption: 'Dusk',
      takenAt: '2024-04-13T20:35:31',
      sha256: sha256Of(bytes),
      exif: { make: 'Acme' },
    })
    expect(await user.head(url)).toMatchObject({ offset: 600_000, photoId })
    expect((await user.get(url)).data).toMatchObject({ length: 600_000, offset: 600_000, photoId })
    expect(await piecesOf(url)).toEqual([])
  })

  test('in tiny chunks it has one small piece at most, and no PATCH is charged as an upload', async () => {
    const user = await newUser()
    const bytes = uniqueJpeg({ bytes: 700 })
    const { url } = await user.create(700)
    await worker.forget()

    for (const at of [0, 1, 2]) await user.patch(url, at, bytes.subarray(at, at + 1))
    await user.patch(url, 3, bytes.subarray(3, 699))
    expect(await piecesOf(url)).toHaveLength(1)
    const { photoId } = await user.patch(url, 699, bytes.subarray(699))

    expect(worker.upstash.count()).toBe(5)
    expect(worker.upstash.count(/photos\.appendToUpload/)).toBe(5)
    expect(await originalOf(user, photoId)).toEqual(bytes)
  })

  test('a small file that comes with the POST is written once', async () => {
    const user = await newUser()
    const bytes = uniqueJpeg()
    await worker.forget()

    const { status, offset, photoId } = await user.create(bytes.length, {}, bytes)

    expect({ status, offset }).toEqual({ status: 201, offset: bytes.length })
    expect(worker.r2.calls.map(({ text }) => text)).toEqual([`originals/${photoId}`])
  })

  test("Java's client sends chunks without a length, and PATCH as a POST", async () => {
    const user = await newUser()
    const bytes = uniqueJpeg({ bytes: 300_000 })
    const { url } = await user.create(bytes.length)
    const send = (offset, part) =>
      user.send(
        'POST',
        url,
        { 'x-http-method-override': 'PATCH', 'upload-offset': offset },
        new Blob([part]).stream(),
      )

    expect(await send(0, bytes.subarray(0, 1000))).toMatchObject({ status: 204, offset: 1000 })
    const { photoId } = await send(1000, bytes.subarray(1000))
    expect(await originalOf(user, photoId)).toEqual(bytes)
  })

  test.each([
    {},
    { chunkSize: 2_000_000 },
    { chunkSize: 2_000_000, uploadDataDuringCreation: true },
  ])('tus-js-client stores a video with %o', async (options) => {
    const user = await newUser()
    const bytes = videoWith({ padding: 6_000_000 })

    const id = await uploadByClient(worker.url, user.token, bytes, options)
    expect((await user.get(`/api/photos/${id}`)).data).toMatchObject({
      kind: 'video',
      sha256: sha256Of(bytes),
    })
  })

  test('DELETE takes the bytes of an open one, and leaves the photo of a finished one', async () => {
    const user = await newUser()
    const done = await user.upload(uniqueJpeg())
    const open = await user.create(9000, {}, uniqueJpeg({ bytes: 1000 }))

    for (const { url } of [done, open]) {
      expect((await user.send('DELETE', url)).status).toBe(204)
      expect((await user.head(url)).status).toBe(404)
    }
    expect(await piecesOf(open.url)).toEqual([])
    expect((await user.get('/api/photos')).data).toHaveLength(1)
  })
})

describe('a finished upload', () => {
  test.each([
    ['trashed', ''],
    ['deleted for good', '?force=true'],
  ])('whose photo is %s is 404, so that the client sends the file again', async (_, query) => {
    const user = await newUser()
    const bytes = uniqueJpeg()
    const { url, photoId } = await user.upload(bytes)

    await user.delete(`/api/photos/${photoId}${query}`)

    expect(await user.head(url)).toMatchObject({ status: 404, offset: null })
    expect((await user.get(url)).status).toBe(404)
    expect((await user.patch(url, bytes.length, Buffer.alloc(0))).status).toBe(404)

    await uploadByClient(worker.url, user.token, bytes, { uploadUrl: url })
    expect((await user.get('/api/photos')).data).toMatchObject([{ sha256: sha256Of(bytes) }])
  })
})

describe('a POST with an Idempotency-Key', () => {
  const post = (user, key, { length = 2000, body = undefined, ...fields } = {}) =>
    user.send(
      'POST',
      '/api/uploads',
      { 'upload-length': length, 'upload-metadata': metadataOf(fields), 'idempotency-key': key },
      body,
    )

  test('gives the same upload again, even when the allowance is spent', async () => {
    const user = await newUser()
    for (let n = 0; n < 9; n++) await user.create(9)
    const bytes = uniqueJpeg({ bytes: 2000 })

    const { url } = await post(user, 'a', { body: bytes.subarray(0, 1000) })
    const again = await post(user, 'a', { body: bytes.subarray(0, 1000) })
    expect(again).toMatchObject({ status: 201, url, offset: 1000, photoId: null })

    const { photoId } = await user.patch(url, 1000, bytes.subarray(1000))
    expect(await post(user, 'a')).toMatchObject({ status: 201, url, offset: 2000, photoId })
    expect((await post(user, 'b')).status).toBe(429)
  })

  test('whose bytes fail keeps its upload and its charge, since a retry can find it', async () => {
    const user = await newUser()
    const bytes = uniqueJpeg({ bytes: 2000 })
    worker.r2.fail({ text: 'originals/', times: 1 })

    expect((await post(user, 'a', { body: bytes })).status).toBe(503)
    expect((await user.left())[0]).toBe(9)

    expect(await post(user, 'a', { body: bytes })).toMatchObject({ status: 201, offset: 2000 })
    expect((await user.left())[0]).toBe(9)
  })

  test('is one upload and one charge when eight race', async () => {
    const user = await newUser()
    const held = worker.neon.hold(/insert into "resumable_uploads"/)

    const posts = Array.from({ length: 8 }, () => post(user, 'a', { length: 50_000_000 }))
    await expect.poll(() => held.hits, { timeout: 10_000 }).toBe(8)
    held.release()

    const answers = await Promise.all(posts)
    expect(statusCounts(answers)).toEqual({ 201: 8 })
    expect(new Set(answers.map(({ url }) => url)).size).toBe(1)
    const [calls, bytesLeft] = await user.left()
    expect(calls).toBe(9)
    expect(bytesLeft).toBeCloseTo(500 * 2 ** 20 - 50_000_000, -7)
  })

  test('gives another user an upload of their own', async () => {
    const [first, second] = [await post(await newUser(), 'a'), await post(await newUser(), 'a')]

    expect(second).toMatchObject({ status: 201, url: expect.not.stringContaining(first.url) })
  })

  test.each([
    ['ended', (user, { url }) => user.send('DELETE', url)],
    ['expired', () => worker.setClockOffset(25 * HOUR)],
    [
      'of a trashed photo',
      async (user, { url }) => {
        const { photoId } = await user.patch(url, 0, uniqueJpeg({ bytes: 2000 }))
        await user.delete(`/api/photos/${photoId}`)
      },
    ],
  ])('begins a new upload once the first is %s', async (_, end) => {
    const user = await newUser({ exp: Math.floor((Date.now() + 48 * HOUR) / 1000) })
    const first = await post(user, 'a')

    await end(user, first)

    const second = await post(user, 'a')
    expect(second).toMatchObject({ status: 201, offset: 0, photoId: null })
    expect(second.url).not.toBe(first.url)
  })

  test.each([{ length: 2001 }, { sha256: sha256Of('other') }])(
    'is refused for another file, with %o',
    async (other) => {
      const user = await newUser()
      await post(user, 'a', { sha256: sha256Of('one') })

      expect(await post(user, 'a', other)).toMatchObject({ status: 422, offset: null })
    },
  )
})

describe('X-HTTP-Method-Override', () => {
  const as = (user, method, url, headers = {}) =>
    user.send('POST', url, { 'x-http-method-override': method, ...headers })

  test("is the request's method", async () => {
    const user = await newUser()
    const { url } = await user.create(9)

    expect(await as(user, 'GET', url)).toMatchObject({ status: 200, data: { length: 9 } })
    expect(await as(user, 'HEAD', url)).toMatchObject({ status: 200, offset: 0 })
    for (const address of [url, '/api/uploads']) {
      expect((await as(user, 'OPTIONS', address)).headers.get('tus-version')).toBe('1.0.0')
    }
  })

  test('of DELETE creates no upload', async () => {
    const user = await newUser()

    expect((await as(user, 'DELETE', '/api/uploads', { 'upload-length': 9 })).status).toBe(405)
    expect((await user.left())[0]).toBe(10)
  })
})

describe('a refusal', () => {
  test.each([
    [412, { 'tus-resumable': '0.2.2', 'upload-length': 9 }],
    [400, {}],
    [400, { 'upload-defer-length': 1 }],
    [400, { 'upload-length': '-1' }],
    [400, { 'upload-length': 9, 'upload-concat': 'partial' }],
    [400, { 'upload-length': 9, 'upload-metadata': 'filename a.jpg!' }],
    [400, { 'upload-length': 9, 'upload-metadata': 'name YQ==,name Yg==' }],
    [422, { 'upload-length': 9, 'upload-metadata': metadataOf({ sha256: 'abc' }) }],
    [413, { 'upload-length': 200_000_001 }],
    [413, { 'upload-length': '9'.repeat(30) }],
    [415, { 'upload-length': 0 }],
  ])('of a POST is %i for %o, and costs no call', async (status, headers) => {
    const user = await newUser()

    expect(await user.send('POST', '/api/uploads', headers)).toMatchObject({ status, offset: null })
    expect((await user.left())[0]).toBe(10)
  })

  test('of a PATCH changes nothing, and has an offset only if it is a 409', async () => {
    const user = await newUser()
    const bytes = uniqueJpeg({ bytes: 2000 })
    const { url } = await user.create(2000, {}, bytes.subarray(0, 1000))
    const rest = bytes.subarray(1000)
    const tooMuch = Buffer.alloc(1001)

    expect([
      await user.patch(url, 999, rest),
      await user.patch(url, 'x', rest),
      await user.patch(url, 1000, tooMuch),
      await user.patch(url, 1000, new Blob([tooMuch]).stream()),
      await user.send('PATCH', url, { 'upload-offset': 1000, 'content-type': 'image/jpeg' }, rest),
      await user.send('PATCH', url, { 'upload-offset': 1000, 'tus-resumable': '2' }, rest),
      await user.send('PUT', url),
    ]).toMatchObject([
      { status: 409, code: 'conflict', offset: 1000 },
      ...[400, 413, 413, 415, 412, 405].map((status) => ({ status, offset: null })),
    ])
    expect(await originalOf(user, (await user.patch(url, 1000, rest)).photoId)).toEqual(bytes)
  })

  test.each([
    ['text', 415, 9000, Buffer.alloc(5000, 'words '), {}],
    ["an image of a video's length", 413, 60_000_000, uniqueJpeg({ bytes: 5000 }), {}],
    [
      'other bytes than were named',
      422,
      5000,
      uniqueJpeg({ bytes: 5000 }),
      { sha256: sha256Of('') },
    ],
  ])('of %s ends the upload as soon as it shows', async (_, status, length, bytes, fields) => {
    const user = await newUser()
    const { url } = await user.create(length, fields)
    await user.patch(url, 0, bytes.subarray(0, 100))

    expect(await user.patch(url, 100, bytes.subarray(100))).toMatchObject({ status, offset: null })
    expect((await user.head(url)).status).toBe(404)
    expect(await piecesOf(url)).toEqual([])
  })

  test('a HEAD that fails for a passing reason is 423, so that the client keeps its upload', async () => {
    const user = await newUser()
    const { url } = await user.create(9)
    worker.neon.fail()

    expect(await user.head(url)).toMatchObject({ status: 423, offset: null })
  })

  test('a token that may only read cannot begin, add to or end an upload', async () => {
    const user = await newUser()
    const reader = await newUser({ sub: user.id, scope: 'photos:read' })
    const { url } = await user.create(9)

    const answers = [reader.create(9), reader.patch(url, 0, 'a'), reader.send('DELETE', url)]
    expect(statusCounts(await Promise.all(answers))).toEqual({ 403: 3 })
  })
})

describe('the limits', () => {
  test.each([
    ['free', { maxPhotoBytes: 50 * 2 ** 20, maxVideoBytes: 200_000_000 }],
    ['pro', { maxPhotoBytes: 100_000_000, maxVideoBytes: 2_000_000_000 }],
  ])('of size on %s are in /api/me', async (plan, sizes) => {
    expect((await (await newUser({ plan })).get('/api/me')).data).toMatchObject(sizes)
  })

  test('the POST is the one charge, which an abandoned upload and a duplicate keep', async () => {
    const user = await newUser()
    const bytes = uniqueJpeg()

    const first = await user.upload(bytes, { chunkSize: 200 })
    const again = await user.upload(bytes, { chunkSize: 200 })
    await user.create(100_000_000)

    expect(again).toMatchObject({ status: 204, photoId: first.photoId })
    const [calls, bytesLeft] = await user.left()
    expect(calls).toBe(7)
    expect(bytesLeft).toBeCloseTo(500 * 2 ** 20 - 100_000_000, -7)
  })

  test('200 uploads at once, by tus and plain, give exactly 10 photos', async () => {
    const user = await newUser()
    const ways = [
      (bytes) => user.plain(bytes),
      (bytes) => user.upload(bytes, { chunkSize: 200 }),
      (bytes) => user.create(bytes.length, {}, bytes),
    ]

    const answers = await Promise.all(
      Array.from({ length: 200 }, (_, n) => ways[n % 3](uniqueJpeg())),
    )

    expect(statusCounts(answers)[429]).toBe(190)
    expect((await user.get('/api/me')).data.usage.photos).toBe(10)
  })

  test('past 100 open uploads, or 20 of the largest size, the longest idle is dropped', async () => {
    const user = await newUser({ plan: 'unmetered' })
    const start = uniqueJpeg({ bytes: 1000 })
    const [busy, idle] = [await user.create(9000), await user.create(9000, {}, start)]
    await user.patch(busy.url, 0, start)
    const count = async () =>
      (await worker.sql('select from resumable_uploads where owner_id = $1', [user.id])).length

    await Promise.all(Array.from({ length: 99 }, () => user.create(9000)))
    expect([await user.head(busy.url), await user.head(idle.url)]).toMatchObject([
      { status: 200 },
      { status: 404 },
    ])
    expect(await piecesOf(idle.url)).toEqual([])
    expect(await count()).toBe(100)

    for (let n = 0; n < 22; n++) await user.create(2_000_000_000)
    expect(await count()).toBe(20)
  })
})

describe('the flood guard', () => {
  const guarded = useWorker({ floodLimit: 20 })

  /** The guard counts by the clock's minutes, so only the 41st request is sure to meet it. */
  async function sendIn(chunkSize) {
    const bytes = uniqueJpeg({ bytes: 45 * chunkSize })
    return tusOf(await signUp(guarded)).upload(bytes, { chunkSize })
  }

  test('lets a fast backup through', async () => {
    expect((await sendIn(64 * 1024)).status).toBe(204)
  })

  test('stops tiny chunks', async () => {
    expect(await sendIn(100)).toMatchObject({ status: 429, code: 'rate_limited' })
  })
})
