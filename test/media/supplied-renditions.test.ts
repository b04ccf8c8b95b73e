import { expect, test } from 'vitest'
import { objectKeys, signUp } from '../support/api.ts'
import { plainJpeg, uniqueJpeg } from '../support/images.ts'
import { heifWith } from '../support/images-heif.ts'
import { videoWith } from '../support/images-video.ts'
import { DAY } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'
import { problemOf, stored, widthAt } from './photos.ts'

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

test('a thumbnail follows five previews at once, and then one a day', async () => {
  const user = await signUp(worker)
  const { id, urls } = await user.photo(videoWith())
  const widths = []

  for (const width of [11, 11, 12, 13, 14, 15, 16, 17]) {
    await supply(id, 'preview', square(width))
    widths.push(await widthAt(urls.thumbnail))
  }
  expect([widths, worker.images.count()]).toEqual([[11, 11, 12, 13, 14, 15, 15, 15], 5])

  await worker.setClockOffset(DAY + 60_000)
  const later = await signUp(worker, { sub: user.id })
  expect(await widthAt((await later.get(`/api/photos/${id}`)).data.urls.thumbnail)).toBe(17)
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
