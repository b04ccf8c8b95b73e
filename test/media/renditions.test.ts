import { deflateSync } from 'node:zlib'
import sharp from 'sharp'
import { describe, expect, test } from 'vitest'
import { share } from '../shares/guests.ts'
import { objectKeys, signUp, statusCounts } from '../support/api.ts'
import { cornersOf, jpegWith, picture, UPRIGHT, uniqueJpeg } from '../support/images.ts'
import { exifBlock, xmpPacket } from '../support/images-exif.ts'
import { pngChunk, pngWith, rawProfile, uint } from '../support/images-formats.ts'
import { heifWith } from '../support/images-heif.ts'
import { stall } from '../support/stalled.ts'
import { DAY } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'
import { bytesOf, problemOf, stored } from './photos.ts'

const worker = useWorker()
const secondIsolate = useWorker({ sharing: worker })
const NO_RENDITION = { status: 404, code: 'no_rendition' }
const UNAVAILABLE = { status: 503, code: 'unavailable' }
const GONE = { status: 404, code: 'not_found' }

async function fetchImage(url) {
  const response = await fetch(url)
  expect([response.status, response.headers.get('Content-Type')]).toEqual([200, 'image/webp'])

  const bytes = await bytesOf(response)
  return { bytes, headers: response.headers, ...(await sharp(bytes).metadata()) }
}

/** The 60 × 40 picture as a camera held that way would store it: mirrored first, then turned. */
async function heldAs(orientation) {
  const turn = [0, 0, 180, 180, 270, 270, 90, 90][orientation - 1]
  const isMirrored = [2, 4, 5, 7].includes(orientation)

  const mirrored = await picture().flop(isMirrored).png().toBuffer()
  return sharp(mirrored).rotate(turn)
}

describe('are upright, and shaped as the photo says', () => {
  async function expectUpright(file) {
    const photo = await stored(worker, file)
    const { bytes, width, height, orientation } = await fetchImage(photo.urls.thumbnail)

    expect(await cornersOf(bytes)).toEqual(UPRIGHT)
    expect([width, height, orientation]).toEqual([60, 40, undefined])
    expect([photo.width, photo.height]).toEqual([60, 40])
  }

  test.each([1, 2, 3, 4, 5, 6, 7, 8])('for a JPEG of orientation %i', async (orientation) => {
    const file = await (await heldAs(orientation)).withMetadata({ orientation }).jpeg().toBuffer()

    expect((await cornersOf(file)).join() === UPRIGHT.join()).toBe(orientation === 1)
    await expectUpright(file)
  })

  test.each(['png', 'webp', 'avif'])('for a %s on its side', async (format) => {
    const pipeline = (await heldAs(6)).withMetadata({ orientation: 6 })
    await expectUpright(await pipeline.toFormat(format).toBuffer())
  })

  test('for a GIF', async () => {
    await expectUpright(await picture().gif().toBuffer())
  })

  test.each([3, 5, 8])(
    'for a PNG with orientation %i where decoders miss it',
    async (orientation) => {
      const png = await (await heldAs(orientation)).png().toBuffer()
      const exif = exifBlock({ orientation })
      const text = pngChunk(
        'zTXt',
        'Raw profile type exif\0\0',
        deflateSync(rawProfile('exif', exif)),
      )

      await expectUpright(pngWith(png, { after: [pngChunk('eXIf', exif)] }))
      await expectUpright(pngWith(png, { before: [text] }))
    },
  )
})

test('fit within 1,600 and 400 pixels, and are made once', async () => {
  const { id, urls } = await stored(worker, jpegWith({ width: 2000, height: 1000, orientation: 6 }))

  const first = await fetchImage(urls.thumbnail)
  expect(first).toMatchObject({ width: 200, height: 400 })
  expect(await fetchImage(urls.preview)).toMatchObject({ width: 800, height: 1600 })
  expect((await fetchImage(urls.thumbnail)).bytes).toEqual(first.bytes)

  const headers = { 'If-None-Match': first.headers.get('ETag') }
  expect((await fetch(urls.thumbnail, { headers })).status).toBe(304)

  expect([worker.images.count(), worker.neon.count(), worker.upstash.count()]).toEqual([2, 0, 0])
  expect(await objectKeys(worker, `renditions/${id}/`)).toHaveLength(2)
})

test('give away no position, date or file name', async () => {
  const xmp = xmpPacket({ 'exif:GPSLatitude': '27,42N', 'exif:GPSLongitude': '85,18E' })
  const file = jpegWith({ latitude: 27.7, longitude: 85.3, takenAt: '2026-03-31T14:30:22', xmp })
  const photo = await stored(worker, file, { filename: 'IMG_20260331_143022.jpg' })
  expect(photo.latitude).toBe(27.7)

  const { preview, thumbnail } = photo.urls
  for (const url of [preview, thumbnail, `${preview}&size=square`, `${preview}&size=large`]) {
    const { bytes, headers, exif, xmp } = await fetchImage(url)

    expect([exif, xmp, headers.get('Content-Disposition')]).toEqual([
      undefined,
      undefined,
      'inline',
    ])
    expect([url, ...headers, bytes.toString('latin1')].join()).not.toMatch(/IMG_|143022|GPS/)
  }
})

describe('in another size', () => {
  test.each([
    ['large', 'a long screenshot', { width: 1080, height: 10_000 }, [864, 8000]],
    ['large', 'a photo on its side', { width: 4000, height: 3000, orientation: 6 }, [2449, 3265]],
    ['large', 'a small photo', { width: 640, height: 480 }, [640, 480]],
    ['square', 'a photo', { width: 900, height: 600 }, [400, 400]],
    ['square', 'a strip', { width: 1000, height: 200 }, [200, 200]],
  ])('are %s, of %s', async (size, _, fields, expected) => {
    const { urls } = await stored(worker, jpegWith(fields))
    const { width, height } = await fetchImage(`${urls.preview}&size=${size}`)

    expect([width, height]).toEqual(expected)
  })

  test('are cropped from the middle, made once for owner and guests, and deleted', async () => {
    const user = await signUp(worker)
    const sides = { left: 40, right: 40, background: 'black' }
    const middle = await picture({ width: 40, height: 40 }).png().toBuffer()
    const { id, urls } = await user.photo(await sharp(middle).extend(sides).png().toBuffer())
    const previews = [urls.preview, (await share(user, { photoIds: [id] })).link(id, 'preview')]

    for (const url of previews) {
      expect(await cornersOf((await fetchImage(`${url}&size=square`)).bytes)).toEqual(UPRIGHT)
      expect((await fetchImage(`${url}&size=large`)).width).toBe(120)

      const refused = await fetch(`${url}&size=4000`)
      expect([refused.status, (await refused.json()).detail]).toEqual([
        400,
        expect.stringContaining('square, large'),
      ])
    }
    expect(worker.images.count()).toBe(2)
    expect(await objectKeys(worker, `renditions/${id}/`)).toHaveLength(2)

    await user.delete(`/api/photos/${id}?force=true`)
    expect(await objectKeys(worker, `renditions/${id}/`)).toEqual([])
  })

  test("are not given by a thumbnail's link", async () => {
    const { urls } = await stored(worker, jpegWith({ width: 800, height: 400 }))
    expect((await fetchImage(`${urls.thumbnail}&size=large`)).width).toBe(400)
  })

  test('are tried once if they fail, which takes no smaller size away', async () => {
    const { urls } = await stored(worker, uniqueJpeg())
    worker.images.answer({ code: 9522 }, { times: 2 })

    expect(await problemOf(await fetch(`${urls.preview}&size=large`))).toEqual(NO_RENDITION)
    expect((await fetchImage(urls.thumbnail)).width).toBe(64)
    expect(await problemOf(await fetch(`${urls.preview}&size=large`))).toEqual(NO_RENDITION)
    expect(worker.images.count()).toBe(3)
  })
})

describe('cannot be made', () => {
  test('of a file over 20 MB without a preview inside, which the service is not asked about', async () => {
    const { id, urls } = await stored(worker, uniqueJpeg())
    await worker.bucket.put(`originals/${id}`, uniqueJpeg({ bytes: 20_000_001 }))

    expect(await problemOf(await fetch(urls.preview))).toEqual(NO_RENDITION)
    expect(worker.images.count()).toBe(0)
  })

  test('of a file that does not decode, or claims billions of pixels', async () => {
    const png = await picture().png().toBuffer()
    const header = pngChunk('IHDR', uint(4, 1e6), uint(4, 1e6), png.subarray(24, 29))
    const vast = Buffer.concat([png.subarray(0, 8), header, png.subarray(33)])

    for (const file of [heifWith(), uniqueJpeg().subarray(0, 60), vast]) {
      const { urls } = await stored(worker, file)
      expect(await problemOf(await fetch(urls.thumbnail))).toEqual(NO_RENDITION)
      expect(await bytesOf(await fetch(urls.original))).toEqual(file)
    }
  })

  test.each([9402, 9412, 9413, 9520])(
    'of a file that the service refuses with %i',
    async (code) => {
      const { urls } = await stored(worker, uniqueJpeg())
      worker.images.answer({ code })
      expect(await problemOf(await fetch(urls.thumbnail))).toEqual(NO_RENDITION)
    },
  )

  test('of a file that the live service cannot decode, while it decodes a sound one', async () => {
    const { urls } = await stored(worker, uniqueJpeg())
    for (const nth of [1, 3]) worker.images.answer({ code: 9516 }, { nth })

    expect(await problemOf(await fetch(urls.thumbnail))).toEqual(NO_RENDITION)
    expect(worker.images.count()).toBe(3)
  })

  test('which every isolate then knows for 30 days, and lets the client cache', async () => {
    const user = await signUp(worker)
    const { id, urls } = await user.photo(heifWith())
    const elsewhere = urls.preview.replace(worker.url, secondIsolate.url)

    const answers = await Promise.all(Array.from({ length: 10 }, () => fetch(urls.thumbnail)))
    for (let asked = 0; asked < 5; asked++) answers.push(await fetch(elsewhere))

    expect(statusCounts(answers)).toEqual({ 404: 15 })
    expect(answers.at(-1).headers.get('Cache-Control')).toMatch(/^private, max-age=\d{4}$/)
    expect([worker.images.count(), secondIsolate.images.count()]).toEqual([3, 0])
    // Two tries, and one search for a preview inside.
    expect(worker.r2.count({ operation: 'get', text: 'originals/' })).toBe(3)

    await worker.setClockOffset(31 * DAY)
    const later = await signUp(worker, { sub: user.id })
    await fetch((await later.get(`/api/photos/${id}`)).data.urls.thumbnail)
    expect(worker.images.count()).toBe(6)

    await later.delete(`/api/photos/${id}?force=true`)
    expect(await objectKeys(worker, `renditions/${id}/`)).toEqual([])
  })
})

describe('that many ask for at once', () => {
  test('are made once, even if the first client hangs up', async () => {
    const { urls } = await stored(worker, uniqueJpeg())
    const resizing = worker.images.hold()
    const first = stall(worker.url, urls.thumbnail.replace(worker.url, ''), { method: 'GET' })
    await resizing.reached

    const others = Promise.all(Array.from({ length: 10 }, () => fetchImage(urls.thumbnail)))
    await expect.poll(() => worker.r2.count('get'), { timeout: 10_000 }).toBe(12)
    first.hangUp()
    resizing.release()

    expect(await others).toHaveLength(10)
    expect(worker.images.count()).toBe(1)
  })

  test('are all served, while Images holds only a share of the memory', {
    tags: 'slow',
  }, async () => {
    const user = await signUp(worker, { plan: 'pro' })
    const photos = []
    for (let n = 0; n < 7; n++) photos.push(await user.photo(uniqueJpeg({ bytes: 6_000_000 })))
    const neighbour = await (await signUp(worker)).photo()
    const resizing = worker.images.hold({ times: 4 })

    const grid = Promise.all(photos.map(({ urls }) => fetchImage(urls.thumbnail)))
    await expect.poll(() => worker.r2.count(/\/none$/), { timeout: 10_000 }).toBe(7)
    await expect.poll(() => resizing.hits, { timeout: 10_000 }).toBe(4)
    await fetchImage(neighbour.urls.thumbnail)
    expect(worker.images.count()).toBe(5)

    resizing.release()
    expect(await grid).toHaveLength(7)
  })
})

describe('a failure that may pass', () => {
  test.each([
    ['a lost connection', () => worker.images.fail()],
    ['the monthly limit', () => worker.images.answer({ code: 9422 })],
    ['an unexplained error', () => worker.images.answer({ code: 9523 })],
    ['the live service failing on every image', () => worker.images.answer({ code: 9516 })],
    ['an unknown code on every image', () => worker.images.answer({ code: 9517 })],
    ['a failed write', () => worker.r2.fail('put')],
  ])('is 503 and is not remembered: %s', async (_, inject) => {
    const { urls } = await stored(worker, uniqueJpeg())

    const fault = inject()
    expect(await problemOf(await fetch(urls.thumbnail))).toEqual(UNAVAILABLE)
    fault.release()
    expect((await fetchImage(urls.thumbnail)).width).toBe(64)
  })

  test.each([9523, 9516, 9402, 9522, 9529, 9517])(
    'is not blamed on the file when %i happens once',
    async (code) => {
      const { urls } = await stored(worker, uniqueJpeg())
      worker.images.answer({ code }, { times: 1 })
      expect((await fetchImage(urls.thumbnail)).width).toBe(64)
    },
  )

  test.each([9422, 9432])('names the way out in the log, for %i', async (code) => {
    const { urls } = await stored(worker, uniqueJpeg())
    worker.images.answer({ code })

    expect(await problemOf(await fetch(urls.thumbnail))).toEqual(UNAVAILABLE)
    expect((await worker.flushLogs()).at(-1).failure).toContain('Images Paid plan')
  })

  test('is no failure when another isolate has written the rendition', async () => {
    const { urls } = await stored(worker, uniqueJpeg())
    const tooManyWrites = { message: 'put: Reduce your concurrent request rate. (10058)' }
    const slowWrite = worker.r2.hang({ operation: 'put', times: 1 }, tooManyWrites)

    const loser = fetchImage(urls.thumbnail)
    await slowWrite.reached
    const winner = await fetchImage(urls.thumbnail.replace(worker.url, secondIsolate.url))
    slowWrite.release()

    expect((await loser).bytes).toEqual(winner.bytes)
  })
})

describe('end with their photo', () => {
  async function deletable() {
    const user = await signUp(worker)
    const photo = await user.photo()

    async function purge() {
      expect((await user.delete(`/api/photos/${photo.id}?force=true`)).status).toBe(204)
    }
    return { ...photo, purge }
  }

  test('at once, even if a rendition is left in the bucket', async () => {
    const { id, urls, purge } = await deletable()
    await fetchImage(urls.thumbnail)
    await purge()
    expect(await objectKeys(worker, `renditions/${id}/`)).toEqual([])

    await worker.bucket.put(`renditions/${id}/thumbnail`, 'written late')
    for (const url of [urls.original, urls.preview, urls.thumbnail]) {
      expect(await problemOf(await fetch(url))).toEqual(GONE)
    }
  })

  test('even while one is being written', async () => {
    const { id, urls, purge } = await deletable()
    const write = worker.r2.hold({ operation: 'put', text: 'renditions/' })

    const response = fetch(urls.thumbnail)
    await write.reached
    await purge()
    write.release()

    expect(await problemOf(await response)).toEqual(GONE)
    expect(await objectKeys(worker, `renditions/${id}/`)).toEqual([])
  })

  test('and even if the one that was written late could not be removed', async () => {
    const { id, urls, purge } = await deletable()
    const write = worker.r2.hold({ operation: 'put', text: 'renditions/' })

    const response = fetch(urls.thumbnail)
    await write.reached
    await purge()
    worker.r2.fail('delete')
    write.release()
    await response

    expect(await objectKeys(worker, `renditions/${id}/`)).toHaveLength(1)
    expect(await problemOf(await fetch(urls.thumbnail))).toEqual(GONE)
  })
})

test('a rendition that exists takes one call to R2, or two the first time in another isolate', async () => {
  const { urls } = await stored(worker, uniqueJpeg())
  await fetchImage(urls.thumbnail)

  async function callsOf(isolate) {
    await isolate.forget()
    await fetchImage(urls.thumbnail.replace(worker.url, isolate.url))
    return isolate.r2.count()
  }
  expect([
    await callsOf(worker),
    await callsOf(secondIsolate),
    await callsOf(secondIsolate),
  ]).toEqual([1, 2, 1])
})
