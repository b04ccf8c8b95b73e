import { describe, expect, test } from 'vitest'
import { jpegSegment, jpegWith, plainJpeg } from '../../support/images.ts'
import { appleMakerNote, exifBlock, xmpPacket } from '../../support/images-exif.ts'
import { scan } from './scan.ts'

const CAMERA = {
  make: 'Apple',
  model: 'iPhone 12',
  lens: 'back camera 4.2mm f/1.6',
  iso: 32,
  fNumber: 1.6,
  exposureTime: 0.004,
  focalLength: 4.2,
  orientation: 1,
  takenAt: '2024-04-13T20:35:31',
  takenOffset: '+05:45',
  latitude: 27.7,
  longitude: -85.3,
}
const PLAIN = {
  type: 'image/jpeg',
  width: 64,
  height: 48,
  isUtcOnly: false,
  takenMillisecond: null,
  duration: null,
  contentId: null,
  description: null,
  keywords: [],
}
const WHOLE = { ...CAMERA, ...PLAIN }

test.each([false, true])('reads every field, big-endian: %s', async (bigEndian) => {
  const segments = [jpegSegment(0xe1, 'Exif\0\0', exifBlock(CAMERA, { bigEndian }))]
  expect(await scan(plainJpeg({ segments }))).toEqual(WHOLE)
})

test('gives null for everything but the size of a file without metadata', async () => {
  const nulls = Object.fromEntries(Object.keys(CAMERA).map((field) => [field, null]))
  expect(await scan(plainJpeg())).toEqual({ ...nulls, ...PLAIN })
})

test.each([1, 2, 3, 4, 5, 6, 7, 8])('reports the size as displayed for %i', async (orientation) => {
  const size = orientation < 5 ? { width: 64, height: 48 } : { width: 48, height: 64 }
  expect(await scan(jpegWith({ orientation }))).toMatchObject({ ...size, orientation })
})

describe('an odd value affects only its own field', () => {
  const raw = (type, value) => ({ type, value })
  const noPosition = { latitude: null, longitude: null }
  const noDate = { takenAt: null, takenOffset: null }

  test.each([
    ['NUL padding', { lens: 'XC15-45mm\0\0\0\0' }, { lens: 'XC15-45mm' }],
    ['text after a NUL', { model: 'CYBERSHOT\0old\0' }, { model: 'CYBERSHOT' }],
    ['padding with spaces', { make: 'PENTAX   ' }, { make: 'PENTAX' }],
    ['blank text', { make: '    ' }, { make: null }],
    ['control characters', { model: 'a\r\nb\x07' }, { model: 'a  b' }],
    ['UTF-8', { model: '小米 13' }, { model: '小米 13' }],
    ['Latin-1', { make: Buffer.from('Voigtländer\0', 'latin1') }, { make: 'Voigtländer' }],
    ['text as bytes', { make: raw('undefined', 'Sony') }, { make: 'Sony' }],
    ['a number for text', { make: raw('short', 7) }, { make: null }],
    ['long text', { lens: `${'x'.repeat(254)}📷` }, { lens: `${'x'.repeat(254)}\ufffd` }],
    ['three ISO values', { iso: [100, 0, 0] }, { iso: 100 }],
    ['ISO as text', { iso: raw('ascii', '100,0,0') }, { iso: 100 }],
    ['ISO past 16 bits', { iso: 65535, exposureIndex: 102400 }, { iso: 102400 }],
    ['ISO past int4', { iso: raw('long', 2 ** 32 - 1) }, { iso: null }],
    ['ISO 0', { iso: 0 }, { iso: null }],
    ['a zero denominator', { fNumber: raw('rational', [16, 0]) }, { fNumber: null }],
    ['0/0', { exposureTime: raw('rational', [0, 0]) }, { exposureTime: null }],
    ['a fraction as text', { exposureTime: raw('ascii', '1/500') }, { exposureTime: 0.002 }],
    ['NaN', { focalLength: raw('double', Number.NaN) }, { focalLength: null }],
    ['a negative length', { focalLength: raw('srational', [-5, 1]) }, { focalLength: null }],
    ['orientation 0', { orientation: 0 }, { orientation: null }],
    ['orientation as text', { orientation: raw('ascii', '6') }, { orientation: null }],
    ['orientation 9', { orientation: 9 }, { orientation: null }],
    ['a date of zeros', { takenAt: '0000:00:00 00:00:00' }, noDate],
    ['a blank date', { takenAt: '    :  :     :  :  ' }, noDate],
    ['a blank offset', { takenOffset: '   :  ' }, { takenOffset: null }],
    ['a tag in the wrong directory', { iso: { directory: 'main', value: 32 } }, {}],
    ['0,0', { latitude: 0, longitude: 0 }, noPosition],
    ['the equator', { latitude: 0 }, { latitude: 0 }],
    ['the south', { latitude: -33.8688 }, { latitude: -33.8688 }],
    ['a spelled-out hemisphere', { latitudeRef: 'south' }, { latitude: -27.7 }],
    ['empty coordinates', { latitude: raw('rational', [0, 0, 0, 0, 0, 0]) }, noPosition],
    ['no coordinates', { latitude: raw('rational', []) }, noPosition],
    ['unknown seconds', { latitude: raw('rational', [27, 1, 42, 1, 0, 0]) }, {}],
    ['infinite minutes', { latitude: raw('rational', [27, 1, 42, 0, 0, 1]) }, noPosition],
    ['decimal degrees', { latitude: raw('double', 27.7) }, {}],
    ['signed degrees', { longitude: raw('srational', [-85, 1, 18, 1]) }, {}],
    ['a latitude past the pole', { latitude: 91 }, noPosition],
    ['half a position', { longitude: undefined }, noPosition],
  ])('%s', async (_, written, read) => {
    const fields = { ...CAMERA, longitudeRef: 'W', ...written }
    expect(await scan(jpegWith(fields))).toEqual({ ...WHOLE, ...read })
  })
})

describe('the date and its offset', () => {
  const takenAt = '2023-07-01T12:00:00'
  const createdAt = '2023-08-02T09:00:00'
  const xmp = xmpPacket({ 'xmp:CreateDate': '2023-09-03T08:00:00-07:00' })
  const sameInXmp = xmpPacket({ 'xmp:CreateDate': `${takenAt}+02:00` })

  test.each([
    [
      'its own offset',
      { takenAt, takenOffset: '+02:00', modifiedOffset: '+01:00' },
      takenAt,
      '+02:00',
    ],
    ["never the edit's offset", { takenAt, modifiedOffset: '+01:00' }, takenAt, null],
    ["never another date's offset", { takenAt, createdAt, createdOffset: '+03:00' }, takenAt, null],
    ['never an offset from XMP', { takenAt, xmp: sameInXmp }, takenAt, null],
    [
      'CreateDate next',
      { createdAt, createdOffset: '+03:00', takenOffset: '+02:00', xmp },
      createdAt,
      '+03:00',
    ],
    ['XMP last', { takenAt: '0000:00:00 00:00:00', xmp }, '2023-09-03T08:00:00', '-07:00'],
    ["never the edit's date", { modifiedAt: takenAt }, null, null],
    ['a full date before a bare one', { takenAt: '2023:08:02', createdAt }, createdAt, null],
    ['a bare date as its midnight', { takenAt: '2023:08:02' }, '2023-08-02T00:00:00', null],
  ])('%s', async (_, fields, wallClock, offset) => {
    expect(await scan(jpegWith(fields))).toMatchObject({ takenAt: wallClock, takenOffset: offset })
  })
})

const takenAt = '2024-04-13T20:35:31'

test.each([
  [{ aperture: 4 }, { fNumber: 4 }],
  [{ aperture: 2.970854 }, { fNumber: 2.8 }],
  [{ aperture: 4, fNumber: 3.5 }, { fNumber: 3.5 }],
  [{ aperture: 0 }, { fNumber: null }],
  [{ xmp: xmpPacket({ 'exif:ApertureValue': '6/1' }) }, { fNumber: 8 }],
  [{ takenAt, takenFraction: '5' }, { takenMillisecond: 500 }],
  [{ takenAt, takenFraction: '054999' }, { takenMillisecond: 54 }],
  [{ takenAt, createdFraction: '5' }, { takenMillisecond: null }],
  [{ createdAt: takenAt, createdFraction: '00' }, { takenMillisecond: 0 }],
  [
    { takenAt, takenOffset: 'Z' },
    { takenOffset: '+00:00', isUtcOnly: false },
  ],
  [{ makerNote: appleMakerNote('A668-4FA6') }, { contentId: 'A668-4FA6' }],
  [{ makerNote: appleMakerNote('A'.repeat(65)) }, { contentId: null }],
  [{ makerNote: Buffer.from('Nikon\0 and so on') }, { contentId: null }],
])('reads the aperture, the fraction of a second and the content id (%#)', async (fields, read) => {
  expect(await scan(jpegWith(fields))).toMatchObject(read)
})
