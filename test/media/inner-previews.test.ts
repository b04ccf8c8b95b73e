/** @module-tag slow */
import * as fc from 'fast-check'
import sharp from 'sharp'
import { describe, expect, test } from 'vitest'
import { sniff } from '../../src/media/image-type.ts'
import { memorySource } from '../../src/media/renditions/byte-source.ts'
import { sourcesInside } from '../../src/media/renditions/file-sources.ts'
import { share } from '../shares/guests.ts'
import { signUp } from '../support/api.ts'
import {
  cornersOf,
  jpegSegment,
  picture,
  plainJpeg,
  UPRIGHT,
  uniqueJpeg,
} from '../support/images.ts'
import { uint } from '../support/images-formats.ts'
import { box, heifWith } from '../support/images-heif.ts'
import { DNG_VERSION, type Fields, rawImage, tiffWith } from '../support/images-tiff.ts'
import { useWorker } from '../support/worker.ts'
import { bytesOf, problemOf, stored, widthAt } from './photos.ts'

const worker = useWorker()
const OVER_LIMIT = 20_000_001
const MPF_TYPE = { preview: 0x010002, gainMap: 0 }

/** The picture as a camera of orientation 6 stores it. It is `width` across once it is upright. */
async function sideways(width: number): Promise<sharp.Sharp> {
  return sharp(
    await picture({ width, height: width / 2 })
      .png()
      .toBuffer(),
  ).rotate(270)
}
const [small, large] = await Promise.all(
  [20, 80].map(async (width) => (await sideways(width)).jpeg().toBuffer()),
)
const largeWithOwnExif = await (await sideways(80))
  .withMetadata({ orientation: 3 })
  .jpeg()
  .toBuffer()
const bigger = plainJpeg({ width: 300, height: 600 })

const lossless = Buffer.from(bigger)
lossless[lossless.indexOf(Buffer.from([0xff, 0xc0])) + 1] = 0xc3

const jpegImage = (strip: Buffer, fields?: Fields): Fields => ({
  subfileType: 1,
  compression: 7,
  photometric: 6,
  strip,
  ...fields,
})
const barePixels = {
  subfileType: 1,
  width: 20,
  height: 40,
  bitsPerSample: [8, 8, 8],
  samplesPerPixel: 3,
  photometric: 2,
  strip: await (await sideways(40)).raw().toBuffer(),
}
const dngWith = (...images: Fields[]): Buffer =>
  tiffWith({
    ...barePixels,
    dngVersion: DNG_VERSION,
    orientation: 6,
    below: [rawImage({ width: 60, height: 120, strip: lossless }), ...images],
  })

/** A JPEG with a small EXIF thumbnail, `pixelBytes` more pixels, and `others` after it. */
function jpegHolding(
  others: [type: number, jpeg: Buffer][],
  pixelBytes = 0,
  { width = 240, height = 480, segments = [] } = {},
): Buffer {
  const exif = jpegSegment(0xe1, 'Exif\0\0', tiffWith({ orientation: 6, next: { jpeg: small } }))

  function main(firstOffset: number): Buffer {
    let offset = firstOffset
    const entries = others.flatMap(([type, { length }]) => {
      offset += length
      return [type, length, offset - length, 0].map((value) => uint(4, value, 'LE'))
    })
    const index = jpegSegment(0xe2, 'MPF\0', tiffWith({ mpfEntries: Buffer.concat(entries) }))
    return plainJpeg({ width, height, segments: [exif, index, ...segments] })
  }

  const indexAt = 2 + exif.length + 8
  const jpeg = main(main(0).length + pixelBytes - indexAt)
  const pixels = [jpeg.subarray(0, -2), Buffer.alloc(pixelBytes), jpeg.subarray(-2)]
  return Buffer.concat([...pixels, ...others.map(([, other]) => other)])
}

/** Puts the file in place of a stored photo's, which is quicker than uploading 20 MB. */
async function thumbnailUrlOf(file: Buffer): Promise<string> {
  const { id, urls } = await stored(worker, uniqueJpeg())
  await worker.bucket.put(`originals/${id}`, file, { httpMetadata: { contentType: sniff(file) } })
  return urls.thumbnail
}

async function expectUpright(url: string, width: number): Promise<void> {
  const bytes = await bytesOf(await fetch(url))

  expect(await sharp(bytes).metadata()).toMatchObject({ width, height: width / 2 })
  expect(await cornersOf(bytes)).toEqual(UPRIGHT)
}

const still = await (await sideways(120))
  .withMetadata({ orientation: 6 })
  .jpeg({ progressive: true })
  .toBuffer()
const avif = await picture({ width: 120, height: 60 }).avif({ effort: 0 }).toBuffer()

test.each([
  ['the still of a motion photo', 120, () => Buffer.concat([still], OVER_LIMIT)],
  [
    'the still of a motion photo in HEIF',
    120,
    () => Buffer.concat([avif, box('mpvd', Buffer.alloc(OVER_LIMIT))]),
  ],
  [
    "a large JPEG's preview, not its gain map",
    80,
    () =>
      jpegHolding(
        [
          [MPF_TYPE.gainMap, bigger],
          [MPF_TYPE.preview, large],
        ],
        OVER_LIMIT,
      ),
  ],
  ["a large JPEG's EXIF thumbnail", 20, () => jpegHolding([], OVER_LIMIT)],
  ["a DNG's largest preview", 80, () => dngWith(jpegImage(small), jpegImage(large))],
  [
    "a DNG's preview that has an orientation of its own",
    80,
    () => dngWith(jpegImage(largeWithOwnExif)),
  ],
  [
    "a DNG's bare pixels, not its mask, depth map or lossless data",
    40,
    () =>
      dngWith(
        jpegImage(bigger, { subfileType: 0x10004 }),
        jpegImage(bigger, { subfileType: 9 }),
        jpegImage(lossless),
      ),
  ],
  ['a TIFF that Images takes', 120, () => picture({ width: 120, height: 60 }).tiff().toBuffer()],
])('a thumbnail is made, upright, from %s', async (_, width, file) => {
  await expectUpright(await thumbnailUrlOf(await file()), width)
  expect(worker.images.count()).toBe(1)
})

test.each([
  ['TIFF', tiffWith({ width: 60, height: 120, orientation: 6, next: jpegImage(large) })],
  ['JPEG', jpegHolding([[MPF_TYPE.preview, large]])],
])('a %s that Images refuses gets its thumbnail from its preview', async (_, file) => {
  const url = await thumbnailUrlOf(file)
  worker.images.answer({ code: 9520 }, { times: 1 })
  await expectUpright(url, 80)
})

test('a damaged preview gives way to the next largest', async () => {
  await expectUpright(await thumbnailUrlOf(dngWith(jpegImage(large.subarray(0, -30)))), 40)
})

test('a DNG without a preview is searched once, and never sent to Images', async () => {
  const url = await thumbnailUrlOf(
    tiffWith({ ...rawImage({ strip: lossless }), dngVersion: DNG_VERSION }),
  )
  expect(await problemOf(await fetch(url))).toEqual({ status: 404, code: 'no_rendition' })
  expect(worker.images.count()).toBe(0)

  await worker.forget()
  expect((await fetch(url)).status).toBe(404)
  expect(worker.r2.count({ operation: 'get', text: 'originals/' })).toBe(0)
})

test('a note that an earlier release left hides nothing', async () => {
  const { id, urls } = await stored(worker, dngWith(jpegImage(large)))
  const customMetadata = { reason: 'cannot be decoded' }
  await worker.bucket.put(`renditions/${id}/none`, '', { customMetadata })

  await expectUpright(urls.thumbnail, 80)
})

test("an untagged preview is shown in its file's colours", async () => {
  const background = { r: 200, g: 60, b: 40 }
  const inP3 = await sharp({ create: { width: 40, height: 80, channels: 3, background } })
    .withIccProfile('p3')
    .jpeg({ quality: 100 })
    .toBuffer()
  const segments = [jpegSegment(0xe2, 'ICC_PROFILE\0', [1, 1], (await sharp(inP3).metadata()).icc)]
  const untagged = await sharp(inP3, { ignoreIcc: true }).jpeg({ quality: 100 }).toBuffer()
  const redOf = async (image: Buffer) => (await sharp(image).raw().toBuffer())[0]

  const url = await thumbnailUrlOf(
    jpegHolding([[MPF_TYPE.preview, untagged]], OVER_LIMIT, { segments }),
  )

  expect(await redOf(untagged)).toBeLessThan(190)
  expect(await redOf(await bytesOf(await fetch(url)))).toBeCloseTo(background.r, -1)
})

describe('what was cropped away', () => {
  const NO_RENDITION = { status: 404, code: 'no_rendition' }
  const SQUARE = { width: 480, height: 480 }

  /** The links of the owner and of a guest. `released` is what version 2 stored for each rendition. */
  async function linksTo(file: Buffer, released?: Buffer) {
    const user = await signUp(worker)
    const { id, urls } = await user.photo()
    const { link } = await share(user, { photoIds: [id] })
    const put = (key: string, bytes: Buffer, contentType: string) =>
      worker.bucket.put(key, bytes, { httpMetadata: { contentType } })

    await put(`originals/${id}`, file, sniff(file))
    for (const name of released ? ['preview', 'thumbnail'] : []) {
      await put(`renditions/${id}/${name}`, released, 'image/webp')
    }
    await worker.forget()

    const everySize = (preview: string, thumbnail: string): string[] => [
      preview,
      thumbnail,
      `${preview}&size=square`,
      `${preview}&size=large`,
    ]
    return {
      owner: everySize(urls.preview, urls.thumbnail),
      guest: everySize(link(id, 'preview'), link(id, 'thumbnail')),
    }
  }

  async function expectNone(urls: string[]): Promise<void> {
    for (const url of urls) expect(await problemOf(await fetch(url))).toEqual(NO_RENDITION)
  }
  const webpOf = (width: number) =>
    picture({ width, height: width / 2 })
      .webp()
      .toBuffer()

  test('is shown to nobody, even where an earlier release has stored it', async () => {
    const cropped = jpegHolding([[MPF_TYPE.preview, large]], OVER_LIMIT, SQUARE)
    const { owner, guest } = await linksTo(cropped, await webpOf(80))

    await expectNone([...guest, ...owner])
    expect(worker.images.count()).toBe(0)
  })

  test('may be in an EXIF thumbnail of the right shape, so only the owner sees that', async () => {
    const { owner, guest } = await linksTo(jpegHolding([], OVER_LIMIT), await webpOf(20))

    await expectNone(guest)
    expect(await Promise.all(owner.map(widthAt))).toEqual([20, 20, 10, 20])
    await expectNone(guest)
    expect((await fetch(guest[0], { method: 'HEAD' })).status).toBe(404)
    expect((await fetch(guest[0], { headers: { range: 'bytes=0-9' } })).status).toBe(404)
    expect(worker.images.count()).toBe(4)

    const [, id] = guest[0].match(/shared\/([^/]+)/)
    await worker.sql('update photos set public = true where id = $1', [id])
    await expectNone([`${worker.url}/public/${id}/preview`])
  })

  test('is not in a preview of the right shape, which guests see', async () => {
    const { guest } = await linksTo(dngWith(jpegImage(large)))
    expect(await Promise.all(guest.map(widthAt))).toEqual([80, 80, 40, 80])
  })

  test('is replaced, if an earlier release fell back on the thumbnail of a small file', async () => {
    const { guest } = await linksTo(jpegHolding([], 0, SQUARE), await webpOf(20))

    expect([await widthAt(guest[0]), await widthAt(guest[0])]).toEqual([480, 480])
    expect(worker.images.count()).toBe(1)
  })

  test('is not in an earlier rendition that is larger than the thumbnail, which stays', async () => {
    const { guest } = await linksTo(jpegHolding([]), await webpOf(400))
    expect(await widthAt(guest[1])).toBe(400)

    const callsToReview = worker.r2.count()
    expect(await widthAt(guest[1])).toBe(400)
    expect([worker.r2.count() - callsToReview, worker.images.count()]).toEqual([1, 0])
  })
})

test('no damage makes the search for previews throw', async () => {
  const files = [dngWith(jpegImage(small)), jpegHolding([[MPF_TYPE.preview, small]]), heifWith()]
  const damage = fc.asyncProperty(
    fc.constantFrom(...files),
    fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 5, 11, 0x7f, 0xff)), {
      maxLength: 30,
      size: 'max',
    }),
    async (sound, edits) => {
      const file = Buffer.from(sound)
      for (const [at, byte] of edits) file[at % file.length] = byte

      for (const source of await sourcesInside(memorySource(file), sniff(sound))) {
        expect((await new Response(await source.open()).bytes()).length).toBeGreaterThan(0)
      }
    },
  )
  await fc.assert(damage, { seed: 1861, numRuns: Number(process.env.FUZZ_RUNS ?? 500) })
})
