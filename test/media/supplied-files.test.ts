import * as fc from 'fast-check'
import sharp from 'sharp'
import { expect, test } from 'vitest'
import { DomainError } from '../../src/errors.ts'
import { checkSupplied } from '../../src/media/renditions/supplied.ts'
import {
  exifSegment,
  jpegSegment,
  jpegWith,
  picture,
  plainJpeg,
  xmpSegment,
} from '../support/images.ts'
import { xmpPacket } from '../support/images-exif.ts'
import { webpChunk, webpWith } from '../support/images-formats.ts'

const SECRET = 'Secret place'
const xmp = xmpPacket({ 'tiff:Model': SECRET })
const telling = () =>
  picture()
    .withExif({ IFD0: { Model: SECRET } })
    .withXmp(xmp)
    .withIccProfile('p3')

const [jpeg, webp] = await Promise.all([picture().jpeg().toBuffer(), picture().webp().toBuffer()])
const secrets = [
  exifSegment({ model: SECRET }),
  xmpSegment(xmp),
  jpegSegment(0xe0, 'JFIF\0', [1, 1, 0, 0, 1, 0, 1, 4, 1], SECRET),
  jpegSegment(0xe2, 'MPF\0', SECRET),
  jpegSegment(0xed, 'Photoshop 3.0\0', SECRET),
  jpegSegment(0xfe, SECRET),
]
const frames = Buffer.from([...Array(12).fill(0), ...Array(12).fill(255)])
const animated = await sharp(frames, { raw: { width: 2, height: 4, channels: 3, pageHeight: 2 } })
  .webp()
  .toBuffer()

const SOUND = {
  'a JPEG': await telling().jpeg().toBuffer(),
  'a progressive JPEG': await telling().jpeg({ progressive: true }).toBuffer(),
  'a CMYK JPEG': await picture().toColourspace('cmyk').jpeg().toBuffer(),
  'a JPEG with every kind of segment': plainJpeg({ segments: secrets }),
  'a JPEG with a comment after its pixels': Buffer.concat([
    jpeg.subarray(0, -2),
    jpegSegment(0xfe, SECRET),
    jpeg.subarray(-2),
  ]),
  'a WebP': await telling().webp().toBuffer(),
  'a simple WebP': webp,
  'a lossless WebP': await telling().webp({ lossless: true }).toBuffer(),
  'a WebP with alpha': await telling().ensureAlpha(0.5).webp().toBuffer(),
  'a WebP with an unknown chunk': webpWith(webp, { width: 60, height: 40 }, [
    webpChunk('note', SECRET),
  ]),
}

test.each(Object.entries(SOUND))(
  'keeps the pixels and colours of %s, and no more',
  async (_, file) => {
    const { type, bytes } = await checkSupplied(
      Buffer.concat([file, Buffer.from(SECRET)]),
      'thumbnail',
    )
    const [before, after] = await Promise.all([file, bytes].map((image) => sharp(image).metadata()))

    expect(type).toBe(`image/${before.format}`)
    expect(Buffer.from(bytes).includes(SECRET)).toBe(false)
    expect([after.exif, after.xmp, after.icc]).toEqual([undefined, undefined, before.icc])
    expect(await sharp(bytes).raw().toBuffer()).toEqual(await sharp(file).raw().toBuffer())
  },
)

test('takes nothing but JPEG and WebP', async () => {
  for (const file of [await picture().png().toBuffer(), Buffer.alloc(0)]) {
    await expect(checkSupplied(file, 'preview')).rejects.toMatchObject({ code: 'unsupported_type' })
  }
})

test.each([
  ['is 401 × 48 pixels', 'thumbnail', plainJpeg({ width: 401 })],
  ['is 64 × 1601 pixels', 'preview', plainJpeg({ height: 1601 })],
  ['orientation 6', 'preview', jpegWith({ orientation: 6 })],
  ['orientation 3', 'preview', await picture().withMetadata({ orientation: 3 }).webp().toBuffer()],
  ['is animated', 'preview', animated],
  ['cut off or damaged', 'preview', jpeg.subarray(0, -10)],
  ['cut off or damaged', 'preview', Buffer.from([0xff, 0xd8, 0xff, 0xd9])],
  ['cut off or damaged', 'preview', webp.subarray(0, -10)],
  ['cut off or damaged', 'preview', webpWith(webp, { width: 6, height: 4 }, [])],
])('refuses a file and says: %s (%#)', async (cause, rendition, file) => {
  await expect(checkSupplied(file, rendition)).rejects.toMatchObject({
    errors: [{ field: 'file', message: expect.stringContaining(cause) }],
  })
})

test('a damaged file is refused with a reason, or else comes out unchanged a second time', async () => {
  const damage = fc.asyncProperty(
    fc.constantFrom(...Object.values(SOUND)),
    fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 0x7f, 0xd9, 0xff)), { maxLength: 4 }),
    async (sound, edits) => {
      const file = Buffer.from(sound)
      for (const [at, byte] of edits) file[at % file.length] = byte

      const outcome = await checkSupplied(file, 'preview').catch((error: unknown) => error)
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(DomainError)
      else expect(await checkSupplied(outcome.bytes, 'preview')).toEqual(outcome)
    },
  )
  await fc.assert(damage, { seed: 1839, numRuns: Number(process.env.FUZZ_RUNS ?? 500) })
})
