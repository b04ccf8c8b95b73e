import sharp from 'sharp'
import { expect, test } from 'vitest'
import { Renderer } from '../../src/media/renditions/renderer.ts'
import { signUp } from '../support/api.ts'
import { cornersOf, picture, UPRIGHT } from '../support/images.ts'
import { xmpPacket } from '../support/images-exif.ts'
import { useWorker } from '../support/worker.ts'
import { bytesOf } from './photos.ts'

const worker = useWorker()
const NAME = 'Ansel Adams'

const signed = (format) =>
  picture()
    .withExif({ IFD0: { Copyright: NAME } })
    .withXmp(xmpPacket({ 'dc:creator': NAME }))
    .withIccProfile('p3')
    .toFormat(format)
    .toBuffer()

async function expectOnlyThePicture(bytes) {
  expect(Buffer.from(bytes).includes(NAME)).toBe(false)
  expect(await cornersOf(bytes)).toEqual(UPRIGHT)
  expect((await sharp(bytes).metadata()).icc).toBeDefined()
}

/** The local binding never writes metadata, so this stands in for one that answers with `file`. */
function renderAs(file) {
  const output = async () => ({ response: () => new Response(file) })
  const images = { input: () => ({ transform: () => ({ output }) }) }
  const source = { memoryBytes: 0, open: async () => new Blob([]).stream() }

  return new Renderer(images, 10_000).render(source, 'preview')
}

test.each(['webp', 'jpeg'])('a %s from Images loses its metadata', async (format) => {
  const file = await signed(format)
  expect(file.includes(NAME)).toBe(true)

  const { type, bytes } = await renderAs(file)

  expect(type).toBe(`image/${format}`)
  await expectOnlyThePicture(bytes)
})

test('a result that cannot be stripped is never used', async () => {
  await expect(renderAs(await signed('png'))).rejects.toMatchObject({ code: 'unavailable' })
})

test.each(['owner', 'guest'])(
  'a rendition that was stored with metadata is stripped once, before its %s sees it',
  async (audience) => {
    const user = await signUp(worker)
    const photo = await user.photo()
    const share = await user.post('/api/shares', { photoIds: [photo.id] })
    const gallery = await fetch(share.data.url, { headers: { accept: 'application/json' } })
    const { urls } = audience === 'owner' ? photo : (await gallery.json()).data[0]
    const httpMetadata = { contentType: 'image/webp' }
    await worker.bucket.put(`renditions/${photo.id}/preview`, await signed('webp'), {
      httpMetadata,
    })
    await worker.forget()

    const answers = await Promise.all([1, 2, 3].map(() => fetch(urls.preview)))
    answers.push(await fetch(urls.preview))

    for (const answer of answers) await expectOnlyThePicture(await bytesOf(answer))
    expect(worker.r2.count('put')).toBe(1)
    expect(worker.images.count()).toBe(0)
  },
)
