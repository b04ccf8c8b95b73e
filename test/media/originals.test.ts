import { parse } from 'content-disposition'
import { beforeAll, expect, test } from 'vitest'
import { signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { bytesOf, problemOf, stored } from './photos.ts'

const worker = useWorker()
const image = uniqueJpeg({ bytes: 1000 })
const LONG_AGO = 'Mon, 01 Jan 2001 00:00:00 GMT'
const file = {}

beforeAll(async () => {
  file.photo = await stored(worker, image)
  file.url = file.photo.urls.original

  const { headers } = await fetch(file.url, { method: 'HEAD' })
  file.ETAG = headers.get('ETag')
  file.MODIFIED = headers.get('Last-Modified')
})

/** ETAG and MODIFIED in a header stand for the file's own. */
function get(headers, method = 'GET') {
  const filled = Object.entries(headers).map(([name, value]) => [
    name,
    value.replace(/ETAG|MODIFIED/, (word) => file[word]),
  ])
  return fetch(file.url, { method, headers: filled })
}

test('serves the uploaded bytes with one call to R2 and none to any other service', async () => {
  const response = await get({})

  expect(await bytesOf(response)).toEqual(image)
  expect(Object.fromEntries(response.headers)).toMatchObject({
    'content-type': 'image/jpeg',
    'content-length': '1000',
    'content-disposition': `inline; filename=${file.photo.id}.jpg`,
    'accept-ranges': 'bytes',
    'x-content-type-options': 'nosniff',
    etag: expect.stringMatching(/^"[^"]+"$/),
  })
  expect([worker.r2.count(), worker.neon.count(), worker.upstash.count()]).toEqual([1, 0, 0])
})

test('lets only the device cache it, and only while the link lasts', async () => {
  await worker.setClockOffset(Date.parse(file.photo.urls.expiresAt) - Date.now() - 100_000)
  expect((await get({})).headers.get('Cache-Control')).toMatch(/^private, max-age=(100|[789]\d)\b/)
})

test('HEAD gives the headers without opening the object', async () => {
  const response = await get({ Range: 'bytes=0-9' }, 'HEAD')

  expect([response.status, response.headers.get('Content-Length')]).toEqual([200, '1000'])
  expect(worker.r2.calls.map(({ operation }) => operation)).toEqual(['head'])
})

test.each([
  [{ Range: 'bytes=0-0' }, 0, 0],
  [{ Range: 'bytes=10-19' }, 10, 19],
  [{ Range: 'bytes=990-' }, 990, 999],
  [{ Range: 'bytes=990-99999999999999999999' }, 990, 999],
  [{ Range: 'bytes=-5' }, 995, 999],
  [{ Range: 'bytes=-5000' }, 0, 999],
  [{ Range: 'bytes=1-2', 'If-Range': 'ETAG' }, 1, 2],
  [{ Range: 'bytes=1-2', 'If-Range': 'MODIFIED' }, 1, 2],
])('%j gets its range', async (headers, first, last) => {
  const response = await get(headers)

  expect(response.status).toBe(206)
  expect(response.headers.get('Content-Range')).toBe(`bytes ${first}-${last}/1000`)
  expect(await bytesOf(response)).toEqual(image.subarray(first, last + 1))
})

test.each(['bytes=1000-', 'bytes=1000-2000', 'bytes=-0'])('%s is 416', async (Range) => {
  const response = await get({ Range })
  expect([response.status, response.headers.get('Content-Range')]).toEqual([416, 'bytes */1000'])
})

test.each([
  [{ Range: 'bytes=0-1,5-6' }, 200],
  [{ Range: 'bytes=9-1' }, 200],
  [{ Range: 'pixels=0-1' }, 200],
  [{ Range: 'bytes=1-2', 'If-Range': '"old"' }, 200],
  [{ Range: 'bytes=1-2', 'If-Range': 'W/ETAG' }, 200],
  [{ Range: 'bytes=1-2', 'If-Range': LONG_AGO }, 200],
  [{ 'If-None-Match': 'ETAG' }, 304],
  [{ 'If-None-Match': '"old", W/ETAG', Range: 'bytes=5000-' }, 304],
  [{ 'If-None-Match': '*' }, 304],
  [{ 'If-None-Match': '"old"', 'If-Modified-Since': 'MODIFIED' }, 200],
  [{ 'If-Modified-Since': 'MODIFIED' }, 304],
  [{ 'If-Modified-Since': LONG_AGO }, 200],
  [{ 'If-Modified-Since': 'yesterday' }, 200],
  [{ 'If-Match': 'ETAG', 'If-Unmodified-Since': LONG_AGO }, 200],
  [{ 'If-Match': 'W/ETAG' }, 412],
  [{ 'If-Unmodified-Since': 'MODIFIED' }, 200],
  [{ 'If-Unmodified-Since': LONG_AGO }, 412],
])('%j is %i', async (headers, status) => {
  const response = await get(headers)

  expect(response.status).toBe(status)
  expect(await bytesOf(response)).toEqual(status === 200 ? image : Buffer.alloc(0))
  expect(response.headers.get('ETag')).toBe(status === 412 ? null : file.ETAG)
})

test.each(['灯泡.jpeg', 'über 100%.jpg', '📷 + 🌅.jpg', `"it's"; a=b&c#.jpg`, 'a%20b.jpg'])(
  'the name %s survives in JSON and in Content-Disposition',
  async (filename) => {
    const photo = await stored(worker, uniqueJpeg(), { filename })
    const header = (await fetch(photo.urls.original)).headers.get('Content-Disposition')

    expect(photo.filename).toBe(filename)
    expect(header).toMatch(/^inline; [ -~]+$/)
    expect(parse(header).parameters.filename).toBe(filename)
  },
)

test('a download gets its base name and true extension, and `filename` stays', async () => {
  const photo = await stored(worker, uniqueJpeg(), { filename: 'DCIM/IMG_1.heic' })
  const { headers } = await fetch(photo.urls.original, { method: 'HEAD' })

  expect(photo.filename).toBe('DCIM/IMG_1.heic')
  expect(headers.get('Content-Disposition')).toBe('inline; filename=IMG_1.jpg')
})

test('two files of one name coexist', async () => {
  const user = await signUp(worker)
  const images = [uniqueJpeg(), uniqueJpeg()]
  const photos = await Promise.all(
    images.map((bytes) => user.photo(bytes, { filename: 'IMG_0001.jpg' })),
  )

  const served = photos.map(async ({ urls }) => bytesOf(await fetch(urls.original)))
  expect(await Promise.all(served)).toEqual(images)
})

test('an altered or expired link is 403, and never reaches the bucket', async () => {
  const { original, thumbnail, expiresAt } = file.photo.urls
  const forbidden = { status: 403, code: 'forbidden' }
  const altered = [
    thumbnail.replace('thumbnail', 'original'),
    original.replace('/original', '/huge'),
    original.replace(file.photo.id, '..%2Finstallation'),
    original.replace('expires=', 'expires=9'),
    `${original}&name=page.html`,
    original.split('?')[0],
  ]
  for (const url of altered) expect(await problemOf(await fetch(url))).toEqual(forbidden)

  await worker.setClockOffset(Date.parse(expiresAt) - Date.now())
  expect(await problemOf(await fetch(original))).toEqual(forbidden)
  expect(worker.r2.count()).toBe(0)
})

test('a failure of R2 is 503', async () => {
  worker.r2.fail()
  expect(await problemOf(await get({}))).toEqual({ status: 503, code: 'unavailable' })
})
