import { describe, expect, test } from 'vitest'
import { listOf, share } from '../shares/guests.ts'
import { objectKeys, signUp } from '../support/api.ts'
import { plainJpeg, uniqueJpeg } from '../support/images.ts'
import { heifWith } from '../support/images-heif.ts'
import { videoWith } from '../support/images-video.ts'
import { DAY } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'
import { problemOf, stored, widthAt, widthOf } from './photos.ts'

const worker = useWorker()
const supplier = useWorker({ sharing: worker, entry: 'test/media/supply-worker.ts' })
const NO_RENDITION = { status: 404, code: 'no_rendition' }

/** Null, or the error. */
async function supply(id: string, rendition: string, body: Buffer): Promise<unknown> {
  return (await supplier.fetch(`/${id}/${rendition}`, { method: 'PUT', body })).json()
}

const square = (width: number): Buffer => plainJpeg({ width, height: width })

test('are served without a call to Images, and replace what was there', async () => {
  const { id, urls } = await stored(worker, uniqueJpeg())

  for (const width of [30, 20]) {
    expect(await supply(id, 'preview', square(width))).toBeNull()
    expect(await supply(id, 'thumbnail', square(width / 2))).toBeNull()
    expect([await widthAt(urls.preview), await widthAt(urls.thumbnail)]).toEqual([width, width / 2])
  }
  expect((await fetch(urls.preview)).headers.get('Content-Type')).toBe('image/jpeg')
  expect(worker.images.count() + supplier.images.count()).toBe(0)
})

test('leave the earlier one in place when they are refused', async () => {
  const { id, urls } = await stored(worker, uniqueJpeg())
  await supply(id, 'thumbnail', square(20))

  expect(await supply(id, 'thumbnail', square(401))).toMatchObject({ code: 'validation_failed' })
  expect(await widthAt(urls.thumbnail)).toBe(20)
})

test('give a video its poster, whose absence nothing remembers', async () => {
  const { id, urls } = await stored(worker, videoWith())
  const missing = await fetch(urls.thumbnail)

  expect([missing.status, missing.headers.get('Cache-Control')]).toEqual([404, null])
  expect(await missing.json()).toMatchObject({
    code: 'no_rendition',
    detail: expect.stringContaining(`PUT /api/photos/${id}/preview`),
  })
  expect([worker.images.count(), await objectKeys(worker, `renditions/${id}/`)]).toEqual([0, []])

  await supply(id, 'preview', square(1600))
  expect([await widthAt(urls.thumbnail), await widthAt(urls.thumbnail)]).toEqual([400, 400])
  expect(worker.images.count()).toBe(1)
})

test('count for more than a note that the file has no rendition', async () => {
  const { id, urls } = await stored(worker, heifWith())
  expect(await problemOf(await fetch(urls.thumbnail))).toEqual(NO_RENDITION)

  await supply(id, 'preview', square(30))
  expect([await widthAt(urls.preview), await widthAt(urls.thumbnail)]).toEqual([30, 30])
})

test('a thumbnail is made from five previews at once and one a day, or else is the preview', async () => {
  const user = await signUp(worker)
  const { id, urls } = await user.photo(videoWith())
  const widths = []

  for (const width of [11, 11, 12, 13, 14, 15, 16, 500]) {
    await supply(id, 'preview', square(width))
    widths.push(await widthAt(urls.thumbnail))
  }
  expect([widths, worker.images.count()]).toEqual([[11, 11, 12, 13, 14, 15, 16, 500], 5])
  expect((await fetch(urls.thumbnail, { headers: { range: 'bytes=9-' } })).status).toBe(206)

  // Supplying a thumbnail in between does not start the count afresh.
  await supply(id, 'thumbnail', square(20))
  await supply(id, 'preview', square(600))
  expect([await widthAt(urls.thumbnail), worker.images.count()]).toEqual([600, 5])

  await worker.setClockOffset(DAY + 60_000)
  const later = await signUp(worker, { sub: user.id })
  expect(await widthAt((await later.get(`/api/photos/${id}`)).data.urls.thumbnail)).toBe(400)
})

test('previews that Images refuses are tried once each, and five at most', async () => {
  const { id, urls } = await stored(worker, videoWith())
  worker.images.answer({ code: 9412 })

  for (const width of [11, 11, 12, 13, 14, 15, 16, 17]) {
    await supply(id, 'preview', square(width))
    expect(await problemOf(await fetch(urls.thumbnail))).toEqual(NO_RENDITION)
  }
  expect(worker.images.count()).toBe(5)
})

test.each([
  ['for the first time', false],
  ['again, from a new preview', true],
])('are not overwritten by one that is being made %s', async (_, isAgain) => {
  const { id, urls } = await stored(worker, uniqueJpeg())
  if (isAgain) {
    await supply(id, 'preview', square(30))
    await widthAt(urls.thumbnail)
    await supply(id, 'preview', square(40))
  }
  const write = worker.r2.hold({ operation: 'put', text: 'renditions/' })

  const asked = widthAt(urls.thumbnail)
  await write.reached
  await supply(id, 'thumbnail', square(20))
  write.release()

  expect([await asked, await widthAt(urls.thumbnail)]).toEqual([20, 20])
})

describe('a supplied preview', () => {
  const madeFrom = ({ preview, thumbnail }) => [
    thumbnail,
    `${preview}&size=square`,
    `${preview}&size=large`,
  ]
  const widthsAt = (urls) => Promise.all(madeFrom(urls).map(widthAt))

  test('is followed by every size, for one transformation each or none', async () => {
    const { id, urls } = await stored(worker, uniqueJpeg())
    expect(await widthsAt(urls)).toEqual([64, 48, 64])

    for (const width of [30, 20]) {
      await supply(id, 'preview', square(width))
      await worker.forget()
      expect([await widthsAt(urls), await widthsAt(urls)].flat()).toEqual(Array(6).fill(width))
      expect(worker.images.count()).toBe(2)
    }
  })

  test('is followed by a size that is being made from the original just then', async () => {
    const { id, urls } = await stored(worker, uniqueJpeg())

    const writes = worker.r2.hold({ operation: 'put', text: 'renditions/' })
    const asked = widthsAt(urls)
    await expect.poll(() => writes.hits, { timeout: 10_000 }).toBe(3)
    await supply(id, 'preview', square(30))
    writes.release()

    expect([await asked, await widthsAt(urls)].flat()).toEqual(Array(6).fill(30))
  })

  test('is followed by a thumbnail that version 2 made before it came', async () => {
    const { id, urls } = await stored(worker, uniqueJpeg())
    const httpMetadata = { contentType: 'image/jpeg' }
    await worker.bucket.put(`renditions/${id}/thumbnail`, square(64), { httpMetadata })
    await worker.bucket.put(`renditions/${id}/preview`, square(30), {
      httpMetadata,
      customMetadata: { supplied: 'true' },
    })

    expect(await widthAt(urls.thumbnail)).toBe(30)
  })

  test('that Images refuses brings back neither the old thumbnail nor the original', async () => {
    const { id, urls } = await stored(worker, uniqueJpeg())
    await widthAt(urls.thumbnail)
    await supply(id, 'preview', square(30))
    worker.images.answer({ code: 9412 }, { times: 1 })

    expect(await problemOf(await fetch(urls.thumbnail))).toEqual(NO_RENDITION)
    expect(await problemOf(await fetch(urls.thumbnail))).toEqual(NO_RENDITION)
  })

  test('leaves a supplied thumbnail alone, unless it replaces another preview', async () => {
    const { id, urls } = await stored(worker, uniqueJpeg())
    await supply(id, 'thumbnail', square(10))
    const widths = []

    for (const width of [30, 30, 20]) {
      await supply(id, 'preview', square(width))
      widths.push(await widthAt(urls.thumbnail))
    }
    expect(widths).toEqual([10, 10, 20])
  })

  test('raises previewAt and not updatedAt, is in the feed, and changes the links', async () => {
    const user = await signUp(worker)
    let before = await user.photo()
    const path = `/api/photos/${before.id}`
    expect(before.previewAt).toBeNull()

    for (const rendition of ['preview', 'thumbnail']) {
      const since = (await user.get('/api/changes')).meta.cursor
      await user.request('PUT', `${path}/${rendition}`, { body: square(30) })
      const { data: changes } = await user.get('/api/changes', { since })
      expect(changes).toHaveLength(1)

      const [{ data: after }] = changes
      const versions = ({ urls }) =>
        [urls.preview, urls.thumbnail].map((url) => new URL(url).searchParams.get('v'))
      expect(after.updatedAt).toBe(before.updatedAt)
      expect(after.previewAt > (before.previewAt ?? before.createdAt)).toBe(true)
      expect(versions(after)).toEqual(Array(2).fill(String(Date.parse(after.previewAt))))
      expect(versions((await user.get(path, { filter: 'urls' })).data)).toEqual(versions(after))
      expect(await widthAt(after.urls.thumbnail)).toBe(30)
      before = after
    }

    expect((await user.request('PUT', `${path}/preview`, { body: 'words' })).status).toBe(415)
    expect((await user.put(path, { ...before, previewAt: null })).data.previewAt).toBe(
      before.previewAt,
    )
  })

  test("reaches a guest's caches, by a new link and by the old one's ETag", async () => {
    const user = await signUp(worker)
    const { id } = await user.photo()
    const { url, link } = await share(user, { photoIds: [id] })
    const urlsNow = async () => (await listOf(url)).data[0].urls

    for (const width of [30, 20]) {
      const before = await urlsNow()
      const { headers } = await fetch(before.thumbnail, { method: 'HEAD' })
      await user.request('PUT', `/api/photos/${id}/preview`, { body: square(width) })
      const after = await urlsNow()

      const ifChanged = { headers: { 'if-none-match': headers.get('etag') } }
      expect(await widthOf(await fetch(before.thumbnail, ifChanged))).toBe(width)
      expect(await widthsAt(after)).toEqual([width, width, width])
      expect(after.thumbnail).not.toBe(before.thumbnail)
      expect(after.preview).not.toBe(before.preview)

      const [, version] = after.preview.split('&')
      expect(version).toMatch(/^v=[\da-f]{8}$/)
      expect(await (await fetch(url)).text()).toContain(`${link(id, 'preview')}&amp;${version}`)
    }
  })
})

test('are not left behind by a photo that is deleted meanwhile', async () => {
  const user = await signUp(worker)
  const { id } = await user.photo()
  const write = supplier.r2.hold('put')

  const answer = supply(id, 'preview', square(30))
  await write.reached
  await user.delete(`/api/photos/${id}?force=true`)
  write.release()

  expect(await answer).toMatchObject({ code: 'not_found' })
  expect(await objectKeys(worker, `renditions/${id}/`)).toEqual([])
})

test('a write that fails is reported, even where an earlier rendition exists', async () => {
  const { id } = await stored(worker, uniqueJpeg())
  await supply(id, 'preview', square(30))
  supplier.r2.fail('put')

  expect(await supply(id, 'preview', square(40))).toMatchObject({ code: 'unavailable' })
})
