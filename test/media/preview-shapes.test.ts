// Which previews inside a file stand for its photo, and in which colours. No Worker is needed.
import { deflateSync } from 'node:zlib'
import * as fc from 'fast-check'
import sharp from 'sharp'
import { describe, expect, test } from 'vitest'
import { sniff } from '../../src/media/image-type.ts'
import { memorySource } from '../../src/media/renditions/byte-source.ts'
import { contentsOf } from '../../src/media/renditions/file-sources.ts'
import { transformFor } from '../../src/media/renditions/resizing.ts'
import { jpegSegment, picture, plainJpeg } from '../support/images.ts'
import { pngChunk, pngWith, webpChunk, webpWith } from '../support/images-formats.ts'
import { box, exifItem, heifWith, irot, ispe } from '../support/images-heif.ts'
import { DNG_VERSION, rawImage, tiffWith } from '../support/images-tiff.ts'

const grey = (width: number, height: number): Buffer => plainJpeg({ width, height })
const exifHolding = (jpeg: Buffer, orientation = 1): Buffer =>
  tiffWith({ orientation, next: { jpeg } })
const exifSegment = (jpeg: Buffer): Buffer => jpegSegment(0xe1, 'Exif\0\0', exifHolding(jpeg))
const jpegImage = (strip: Buffer) => ({ subfileType: 1, compression: 7, photometric: 6, strip })

const previewsIn = async (file: Buffer) =>
  (await contentsOf(memorySource(file), sniff(file))).previews
const audiencesOf = async (file: Buffer) => (await previewsIn(file)).map(({ shownTo }) => shownTo)

describe.each([
  ['the same shape', [4000, 3000], [160, 120], 'anyone'],
  ['the same shape, upright', [3000, 4000], [120, 160], 'anyone'],
  ['a rounded shape', [6000, 4000], [1616, 1080], 'anyone'],
  ['a panorama', [16000, 3700], [160, 36], 'anyone'],
  ['3:2 in a letterbox', [6000, 4000], [160, 120], 'owner'],
  ['16:9 in a letterbox, upright', [2160, 3840], [480, 640], 'owner'],
  ['a square crop', [3000, 3000], [160, 120], 'nobody'],
  ['a crop to a strip', [4000, 1000], [160, 120], 'nobody'],
  ['a crop of the sides', [4000, 3000], [1620, 1080], 'nobody'],
  ['a slight crop', [3850, 3000], [1600, 1200], 'nobody'],
  ['a photo that was turned', [3000, 4000], [160, 120], 'nobody'],
])('with %s', (_, [width, height], size, audience) => {
  const preview = grey(...size)

  test(`a DNG's preview is for ${audience}`, async () => {
    const below = [rawImage({ width, height })]
    const dng = tiffWith({ ...jpegImage(preview), dngVersion: DNG_VERSION, orientation: 8, below })
    expect(await audiencesOf(dng)).toEqual([audience])
  })

  test('an EXIF thumbnail is never for guests', async () => {
    const jpeg = plainJpeg({ width, height, segments: [exifSegment(preview)] })
    expect(await audiencesOf(jpeg)).toEqual([audience === 'anyone' ? 'owner' : audience])
  })
})

test("a HEIF's thumbnail is compared with the photo as both are shown", async () => {
  const turned = (orientation: number): Buffer =>
    heifWith({
      properties: [ispe(400, 300), irot(3)],
      items: [exifItem(exifHolding(grey(40, 30), orientation))],
    })

  expect(await audiencesOf(turned(6))).toEqual(['owner'])
  expect(await audiencesOf(turned(1))).toEqual(['nobody'])
})

test("a TIFF's thumbnail is its owner's, and its second page is no preview", async () => {
  const page = { width: 40, height: 30 }
  const second = { ...jpegImage(grey(40, 30)), ...page, subfileType: 2 }

  expect(await audiencesOf(tiffWith({ ...page, next: { jpeg: grey(40, 30) } }))).toEqual(['owner'])
  expect(await audiencesOf(tiffWith({ ...page, next: second }))).toEqual([])
})

describe('the colour profile of a preview', async () => {
  const size = { width: 60, height: 40 }
  const profileOf = async (image: Uint8Array) => (await sharp(image).metadata()).icc
  const named = async (name: string) =>
    profileOf(await picture().withIccProfile(name).jpeg().toBuffer())

  const [p3, srgb, cmyk] = [await named('p3'), await named('srgb'), await named('cmyk')]
  const untagged = await picture().jpeg().toBuffer()
  const exif = exifHolding(untagged)
  const segment = (piece: Buffer, number = 1, count = 1): Buffer =>
    jpegSegment(0xe2, 'ICC_PROFILE\0', [number, count], piece)
  const jpegOf = (preview: Buffer, ...segments: Buffer[]): Buffer =>
    plainJpeg({ ...size, segments: [exifSegment(preview), ...segments] })

  async function sentProfile(file: Buffer): Promise<Buffer | undefined> {
    const [preview] = await previewsIn(file)
    return profileOf(await new Response(await preview.open()).bytes())
  }

  const pixels = { bitsPerSample: [8, 8, 8], samplesPerPixel: 3, photometric: 2, subfileType: 1 }
  const strip = await picture().raw().toBuffer()
  const pngChunks = [pngChunk('iCCP', 'P3\0\0', deflateSync(p3)), pngChunk('eXIf', exif)]
  const webp = await picture().webp().toBuffer()
  const webpWithProfile = Buffer.concat([
    webp.subarray(0, 12),
    webpChunk('ICCP', p3),
    webp.subarray(12),
  ])

  test.each([
    ['a JPEG', jpegOf(untagged, segment(p3))],
    [
      'a JPEG, in two pieces',
      jpegOf(untagged, segment(p3.subarray(0, 99), 1, 2), segment(p3.subarray(99), 2, 2)),
    ],
    ['a TIFF', tiffWith({ ...size, profile: p3, next: jpegImage(untagged) })],
    [
      'a TIFF, for bare pixels',
      tiffWith({ ...size, profile: p3, next: { ...size, ...pixels, strip } }),
    ],
    [
      'a HEIC',
      heifWith({ properties: [ispe(60, 40), box('colr', 'prof', p3)], items: [exifItem(exif)] }),
    ],
    ['a PNG', pngWith(await picture().png().toBuffer(), { before: pngChunks })],
    ['a WebP', webpWith(webpWithProfile, size, [webpChunk('EXIF', exif)])],
  ])("is the file's, in %s", async (_, file) => {
    expect(await sentProfile(file)).toEqual(p3)
  })

  test('is its own if it has one, before or after its EXIF', async () => {
    const own = [segment(srgb), jpegSegment(0xe1, 'Exif\0\0', tiffWith({ orientation: 1 }))]

    for (const segments of [own, own.toReversed()]) {
      const tagged = Buffer.concat([untagged.subarray(0, 2), ...segments, untagged.subarray(2)])
      expect(await sentProfile(jpegOf(tagged, segment(p3)))).toEqual(srgb)
    }
  })

  test.each([
    ['for other inks', tiffWith({ ...size, profile: cmyk, next: jpegImage(untagged) })],
    ['for colour, where it is grey', jpegOf(grey(60, 40), segment(p3))],
    ['cut off', jpegOf(untagged, segment(p3.subarray(0, 200)))],
  ])("is not the file's if that is %s", async (_, file) => {
    expect(await sentProfile(file)).toBeUndefined()
  })
})

test('the large size keeps within 8 megapixels and 8,000 px, and shrinks nothing that fits', () => {
  const side = fc.integer({ min: 1, max: 20_000 })
  const property = fc.property(side, side, (width, height) => {
    const [shorter, longer] = [Math.min(width, height), Math.max(width, height)]
    const along = Math.min(longer, transformFor('large', { width, height }).width)
    const across = Math.ceil((shorter * along) / longer)
    const ideal = Math.min(longer, 8000, Math.sqrt((8e6 * longer) / shorter))

    expect(along).toBeLessThanOrEqual(8000)
    expect(along * across).toBeLessThanOrEqual(8e6)
    expect(along).toBeGreaterThanOrEqual(ideal === longer ? longer : ideal * 0.998)
  })
  fc.assert(property, {
    seed: 8,
    numRuns: 2000,
    examples: [
      [4000, 2000],
      [3264, 2448],
    ],
  })
})
