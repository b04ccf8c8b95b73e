// Failures of Images that may be due to a file's size, or to a busy service.
import { describe, expect, test } from 'vitest'
import { signUp } from '../support/api.ts'
import { jpegSegment, plainJpeg, uniqueJpeg } from '../support/images.ts'
import { tiffWith } from '../support/images-tiff.ts'
import { DAY, HOUR } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'
import { bytesOf, problemOf, widthOf } from './photos.ts'

const worker = useWorker()
const secondIsolate = useWorker({ sharing: worker })
const NO_RENDITION = { status: 404, code: 'no_rendition' }

const exif = tiffWith({ next: { jpeg: plainJpeg({ width: 32, height: 24 }) } })
const WITH_INNER_PREVIEW = plainJpeg({ segments: [jpegSegment(0xe1, 'Exif\0\0', exif)] })
const WIDTH = { whole: 64, inner: 32 }

/** Stores a photo, and gives the function that asks for its thumbnail some time later. */
async function thumbnailOf(file) {
  const owner = await signUp(worker)
  const { id } = await owner.photo(file)

  return async (afterMs = 0, isolate = worker) => {
    await isolate.setClockOffset(afterMs)
    const user = await signUp(isolate, { sub: owner.id })
    return fetch((await user.get(`/api/photos/${id}`)).data.urls.thumbnail)
  }
}

describe.each([9522, 9529])('when Images answers %i', (code) => {
  test('every isolate knows for three hours that the photo has no rendition', async () => {
    const ask = await thumbnailOf(uniqueJpeg())
    const fault = worker.images.answer({ code })

    expect(await problemOf(await ask())).toEqual(NO_RENDITION)
    expect(await problemOf(await ask(2.9 * HOUR, secondIsolate))).toEqual(NO_RENDITION)
    expect(worker.images.count() + secondIsolate.images.count()).toBe(2)

    fault.release()
    expect(await widthOf(await ask(3.1 * HOUR))).toBe(WIDTH.whole)
  })

  test('the preview inside the file stands in for three hours, and not for good', async () => {
    const ask = await thumbnailOf(WITH_INNER_PREVIEW)
    worker.images.answer({ code }, { times: 2 })

    expect(await widthOf(await ask())).toBe(WIDTH.inner)
    expect(await widthOf(await ask(2.9 * HOUR, secondIsolate))).toBe(WIDTH.inner)
    expect(await widthOf(await ask(3.1 * HOUR))).toBe(WIDTH.whole)

    await worker.forget()
    expect(await widthOf(await ask(DAY))).toBe(WIDTH.whole)
    expect(worker.images.count()).toBe(0)
  })
})

test('what stood in is still served if every source fails later', async () => {
  const ask = await thumbnailOf(WITH_INNER_PREVIEW)
  worker.images.answer({ code: 9529 }, { times: 2 })
  await bytesOf(await ask())

  worker.images.answer({ code: 9529 })
  expect(await widthOf(await ask(4 * HOUR))).toBe(WIDTH.inner)
})

test('a refusal of the preview inside does not make a busy moment last for 30 days', async () => {
  const ask = await thumbnailOf(WITH_INNER_PREVIEW)
  worker.images.answer({ code: 9529 }, { times: 2 })
  worker.images.answer({ code: 9412 }, { nth: 3 })

  expect(await problemOf(await ask())).toEqual(NO_RENDITION)
  expect(await widthOf(await ask(4 * HOUR))).toBe(WIDTH.whole)
})

test.each([
  ['a code that fstop does not know', { code: 9517 }],
  ['no code', { message: 'Network connection lost.' }],
])('a file that fails with %s while a sound image works is noted for hours', async (_, answer) => {
  const ask = await thumbnailOf(uniqueJpeg())
  for (const nth of [1, 3]) worker.images.answer(answer, { nth })

  expect(await problemOf(await ask())).toEqual(NO_RENDITION)
  expect(await problemOf(await ask(HOUR))).toEqual(NO_RENDITION)
  expect(await widthOf(await ask(4 * HOUR))).toBe(WIDTH.whole)
})
