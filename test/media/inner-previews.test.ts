import * as fc from 'fast-check'
import sharp from 'sharp'
import { expect, test } from 'vitest'
import { sniff } from '../../src/media/image-type.ts'
import { memorySource } from '../../src/media/renditions/byte-source.ts'
import { sourcesInside } from '../../src/media/renditions/file-sources.ts'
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
import { bytesOf, problemOf, stored } from './photos.ts'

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
const bigger = plainJpeg({ width: 300, height: 300 })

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
    below: [rawImage({ strip: lossless }), ...images],
  })

/** A JPEG with a small EXIF thumbnail, `pixelBytes` more pixels, and `others` after it. */
function jpegHolding(others: [type: number, jpeg: Buffer][], pixelBytes = 0): Buffer {
  const exif = jpegSegment(0xe1, 'Exif\0\0', tiffWith({ orientation: 6, next: { jpeg: small } }))

  function main(firstOffset: number): Buffer {
    let offset = firstOffset
    const entries = others.flatMap(([type, { length }]) => {
      offset += length
      return [type, length, offset - length, 0].map((value) => uint(4, value, 'LE'))
    })
    const index = jpegSegment(0xe2, 'MPF\0', tiffWith({ mpfEntries: Buffer.concat(entries) }))
    return plainJpeg({ segments: [exif, index] })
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
