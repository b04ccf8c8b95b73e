import sharp from 'sharp'
import { describe, expect, test } from 'vitest'
import { formWith, signUp } from '../support/api.ts'
import { jpegWith, plainJpeg, uniqueJpeg } from '../support/images.ts'
import { videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'

const limits = {
  'photos.create': [{ name: 'bytes', unit: 'bytes', max: 10_000_000, window: '300d' }],
}
const worker = useWorker({
  vars: { PLANS: { free: { maxPhotoBytes: 100_000, maxVideoBytes: 300_000, limits }, old: {} } },
})

describe('a video', () => {
  test('has its kind and length, and its link serves any range', async () => {
    const bytes = videoWith({ padding: 200_000 })
    const video = await (await signUp(worker)).photo(formWith(bytes))
    const end = await fetch(video.urls.original, { headers: { range: 'bytes=200000-' } })

    expect(video).toMatchObject({
      kind: 'video',
      type: 'video/mp4',
      duration: 2.5,
      width: 60,
      motionId: null,
    })
    expect([end.status, end.headers.get('content-type')]).toEqual([206, 'video/mp4'])
    expect(Buffer.from(await end.bytes())).toEqual(bytes.subarray(200_000))
  })

  test('is refused by a plan without maxVideoBytes', async () => {
    const { status, body } = await (await signUp(worker, { plan: 'old' })).upload(videoWith())

    expect([status, body.detail]).toEqual([415, expect.stringContaining('your plan takes none')])
  })

  test("may be larger than a photo, and the refusal of a photo's size is still free", async () => {
    const user = await signUp(worker)
    await worker.forget()

    expect([
      await user.upload(uniqueJpeg({ bytes: 100_001 })),
      await user.upload(formWith(uniqueJpeg({ bytes: 200_000 }))),
      await user.upload(Buffer.alloc(200_000)),
      await user.upload(videoWith({ padding: 300_000 })),
    ]).toMatchObject(Array(4).fill({ status: 413 }))
    expect(worker.upstash.count() + worker.neon.count()).toBe(0)

    const streamed = { body: new Blob([uniqueJpeg({ bytes: 100_001 })]).stream(), duplex: 'half' }
    expect((await user.request('POST', '/api/photos', streamed)).status).toBe(413)
    expect((await user.upload(formWith(uniqueJpeg({ bytes: 100_001 })))).status).toBe(413)
  })
})

describe('renditions from the phone', () => {
  async function withPhoto(bytes = uniqueJpeg()) {
    const user = await signUp(worker)
    const { id, urls } = await user.photo(bytes)
    const put = (rendition, body) =>
      user.request('PUT', `/api/photos/${id}/${rendition}`, { body, duplex: 'half' })
    return { put, urls }
  }
  const served = async (url) => sharp(await (await fetch(url)).bytes()).metadata()

  test('a photo that has both makes no Images call, and they lose their metadata', async () => {
    const { put, urls } = await withPhoto()

    expect(
      (await put('preview', jpegWith({ width: 800, height: 600, latitude: 1, longitude: 2 })))
        .status,
    ).toBe(204)
    expect(
      (await put('thumbnail', new Blob([plainJpeg({ width: 400, height: 300 })]).stream())).status,
    ).toBe(204)

    const [preview, thumbnail] = [await served(urls.preview), await served(urls.thumbnail)]
    expect([preview.width, preview.exif, thumbnail.width]).toEqual([800, undefined, 400])
    expect(worker.images.count()).toBe(0)
  })

  test("a video's thumbnail is made from its poster", async () => {
    const { put, urls } = await withPhoto(videoWith())
    expect((await (await fetch(urls.thumbnail)).json()).code).toBe('no_rendition')

    await put('preview', plainJpeg({ width: 800, height: 600 }))
    expect(await served(urls.thumbnail)).toMatchObject({ width: 400, height: 300 })
  })

  test('one that is too heavy, too wide or no image is refused', async () => {
    const { put } = await withPhoto()
    const heavy = uniqueJpeg({ bytes: 2_000_001 })

    expect([
      await put('preview', heavy),
      await put('preview', new Blob([heavy]).stream()),
      await put('preview', 'words'),
      await put('thumbnail', plainJpeg({ width: 408, height: 8 })),
    ]).toMatchObject([{ status: 413 }, { status: 413 }, { status: 415 }, { status: 422 }])
  })
})
