import { deflateSync } from 'node:zlib'
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { EXTENSIONS, sniff } from '../../../src/media/image-type.ts'
import { unpack } from '../../../src/media/metadata/unpack.ts'
import { MAX_BLOCK_BYTES } from '../../../src/media/metadata/walk.ts'
import { exifSegment, jpegWith, picture, plainJpeg } from '../../support/images.ts'
import { appleMakerNote, exifBlock, xmpPacket } from '../../support/images-exif.ts'
import { pngChunk, pngWith, uint } from '../../support/images-formats.ts'
import { heifWith, ispe } from '../../support/images-heif.ts'
import { tiffWith } from '../../support/images-tiff.ts'
import { SAMPLES } from './samples.ts'
import { readStored, scan, scanInParts } from './scan.ts'

const png = await picture().png().toBuffer()

function expectFitForPostgres({ takenAt, takenOffset, latitude, longitude, ...rest }) {
  const { type, isUtcOnly, takenMillisecond, contentId, description, keywords, ...camera } = rest
  const { make, model, lens, width, height, iso, orientation, ...measures } = camera
  const isWhole = (value) => Number.isInteger(value) && value > 0 && value < 2 ** 31
  const isText = (text) => text.isWellFormed() && /^[^\0]{1,255}$/.test(text)

  const checks = [
    [[make, model, lens, ...keywords], isText],
    [[width, height, iso, orientation], isWhole],
    [Object.values(measures), (value) => value > 0 && Number.isFinite(Math.fround(value))],
    [[takenAt], (text) => new Date(`${text}Z`).toISOString() === `${text}.000Z` && text > '0001'],
    [[takenOffset], (text) => /^[+-](0\d|1[0-4]):[0-5]\d$/.test(text)],
    [[type], (text) => text in EXTENSIONS],
    [[isUtcOnly], (value) => value === false || takenOffset === '+00:00'],
    [[takenMillisecond], (value) => Number.isInteger(value) && value >= 0 && value <= 999],
    [[contentId], (text) => /^[ -~]{1,64}$/.test(text)],
    [[description], (text) => text.isWellFormed() && /^[^\0]{1,500}$/.test(text)],
    [[latitude], (value) => Math.abs(value) <= 90],
    [[longitude], (value) => Math.abs(value) <= 180],
  ]
  const unfit = checks.flatMap(([values, fits]) => values.filter((v) => v !== null && !fits(v)))
  expect(unfit).toEqual([])
}

test('no damage to any format makes a reader throw, or yield what Postgres refuses', async () => {
  const everything = jpegWith({
    make: 'Make',
    lens: 'Lens',
    description: 'Words',
    userComment: 'UNICODE\0a\0b\0',
    makerNote: appleMakerNote('A668-4FA6'),
    takenFraction: '999',
    iso: 100,
    fNumber: 2,
    orientation: 6,
    takenAt: '2020-02-29T23:59:59',
    takenOffset: '+14:00',
    latitude: 89.9,
    longitude: -179.9,
  })
  const files = [...Object.values(SAMPLES).filter(({ length }) => length < 10_000), everything]
  const extreme = fc.constantFrom([0, 0, 0, 0], [0, 0, 0, 1], [255, 255, 255, 255], [127, 255])
  const edit = fc.tuple(fc.nat(), fc.oneof(extreme, fc.uint8Array({ minLength: 1, maxLength: 4 })))

  const damage = fc.asyncProperty(
    fc.oneof(fc.constantFrom(...files), fc.constant(everything)),
    fc.array(edit, { maxLength: 12, size: 'max' }),
    fc.option(fc.nat(), { freq: 2 }),
    fc.integer({ min: 64, max: 4000 }),
    async (sound, edits, cut, partLength) => {
      const file = Buffer.from(sound.subarray(0, cut === null ? undefined : cut % sound.length))
      for (const [at, bytes] of edits) Buffer.from(bytes).copy(file, at % (file.length || 1))

      const { metadata, readsBack } = await scanInParts(file, partLength, sniff(sound))
      expectFitForPostgres(metadata)
      expect(readsBack.length).toBeLessThanOrEqual(1)
      expect((await readStored(file, sniff(sound))).metadata).toEqual(metadata)
    },
  )
  await fc.assert(damage, { seed: 1826, numRuns: Number(process.env.FUZZ_RUNS ?? 4000) })
})

test('a directory that points to itself, or outside the file, spoils nothing else', async () => {
  for (const pointer of [8, 9, 2 ** 32 - 1]) {
    const file = jpegWith({ model: 'Loop', exifPointer: pointer, gpsPointer: pointer })
    expect(await scan(file)).toMatchObject({ model: 'Loop', width: 64, latitude: null })
  }
})

test('a file that is cut off keeps what came before the cut', async () => {
  const segment = exifSegment({ model: 'Early' })
  const file = plainJpeg({ segments: [segment] }).subarray(0, segment.length + 10)
  expect(await scan(file)).toMatchObject({ model: 'Early', width: null, height: null })
})

test('a claimed size is reported if it fits its column, and is otherwise null', async () => {
  const claiming = (side) => Buffer.concat([png.subarray(0, 16), uint(4, side), png.subarray(20)])

  expect(await scan(claiming(2 ** 31 - 1))).toMatchObject({ width: 2 ** 31 - 1, height: 40 })
  expect(await scan(claiming(2 ** 31))).toMatchObject({ width: null, height: null })
  expect(await scan(heifWith({ properties: [ispe(0, 5)] }))).toMatchObject({ width: null })
})

test('a compression bomb is inflated only up to the limit, and its start is read', async () => {
  const packet = Buffer.from(xmpPacket({ 'tiff:Model': 'Bomb' }))
  const bytes = deflateSync(Buffer.concat([packet, Buffer.alloc(20_000_000, ' ')]))
  const file = pngWith(png, { after: [pngChunk('zTXt', 'XML:com.adobe.xmp\0\0', bytes)] })

  expect((await unpack({ kind: 'xmp', bytes, isDeflated: true })).length).toBe(MAX_BLOCK_BYTES)
  expect((await scan(file)).model).toBe('Bomb')
})

test('the walk of endless tiny chunks is given up', async () => {
  const exif = pngChunk('eXIf', exifBlock({ model: 'Late' }))
  const after = (count) => [Buffer.alloc(12 * count, pngChunk('tiNy')), exif]

  expect((await scan(pngWith(png, { after: after(20_000) }))).model).toBe('Late')
  expect(await scan(pngWith(png, { after: after(200_000) }))).toMatchObject({
    model: null,
    width: 60,
  })
})

test('a file cannot make the scanner read back more than twelve times', async () => {
  const below = Array(15).fill({ subfileType: 1 })
  const file = tiffWith({ model: 'Many', subfileType: 1, below }, { gap: 600_000 })
  const { metadata, readsBack } = await scanInParts(file, 100_000)

  expect(metadata.model).toBe('Many')
  expect(readsBack).toEqual(Array(12).fill(512 * 1024))
})

// A reader that backtracks would take minutes over any of these, and so time out.
test.each(['<', '<a', '<a ', '<a b="', '<a b="c" ', '<!--', '<a><![CDATA[', '&#', ' ', '1'])(
  'a whole block of %j in XMP is passed over',
  async (unit) => {
    const xmp = xmpPacket(
      { 'tiff:Model': 'Calm' },
      `<exif:FNumber ${unit.repeat(5e5 / unit.length)}`,
    )
    const file = pngWith(png, { after: [pngChunk('tEXt', 'XML:com.adobe.xmp\0', xmp)] })
    expect((await scan(file)).model).toBe('Calm')
  },
)
