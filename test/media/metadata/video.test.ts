import { expect, test } from 'vitest'
import { xmpPacket } from '../../support/images-exif.ts'
import { uint } from '../../support/images-formats.ts'
import { box, fullBox } from '../../support/images-heif.ts'
import {
  fragment,
  itemMeta,
  keyedMeta,
  loci,
  mvex,
  mvhd,
  trak,
  userText,
  videoWith,
} from '../../support/images-video.ts'
import { readStored, scan, scanInParts } from './scan.ts'

const UTC_TIME = '2023-12-31T22:30:00'
const PAL = { width: 720, height: 576 }
const header = mvhd({ createdAt: UTC_TIME })
const udta = (...boxes: Buffer[]): Buffer => box('udta', ...boxes)
const scanWith = (...boxes: Buffer[]) => scan(videoWith({ header, boxes }))

test('reads what an iPhone writes', async () => {
  const ofTrack = keyedMeta({
    'com.apple.quicktime.camera.lens_model': 'back camera 5.7mm',
    'com.apple.quicktime.camera.lens_irisfnumber': 'F1.50',
    'com.apple.quicktime.title': 'Core Media Video',
  })
  const keys = keyedMeta({
    'com.apple.quicktime.location.accuracy.horizontal': '3.5',
    'com.apple.quicktime.location.ISO6709': '-33.8568+151.2153+012.469/',
    'com.apple.quicktime.content.identifier': 'A668-4FA6',
    'com.apple.quicktime.make': 'Apple',
    'com.apple.quicktime.model': 'iPhone 15',
    'com.apple.quicktime.creationdate': '2019-07-24T11:25:40+1000',
  })
  const tracks = [trak({ turn: 90, boxes: [ofTrack] })]

  expect(await scan(videoWith({ header, tracks, boxes: [keys] }))).toMatchObject({
    width: 40,
    height: 60,
    duration: 2.5,
    takenAt: '2019-07-24T11:25:40',
    takenOffset: '+10:00',
    isUtcOnly: false,
    latitude: -33.8568,
    longitude: 151.2153,
    make: 'Apple',
    model: 'iPhone 15',
    lens: 'back camera 5.7mm',
    fNumber: 1.5,
    contentId: 'A668-4FA6',
    description: null,
  })
})

test.each([
  ['only the header', [], [UTC_TIME, '+00:00', true]],
  [
    "Samsung's offset",
    [keyedMeta({ 'com.samsung.android.utc_offset': '+0545' })],
    ['2024-01-01T04:15:00', '+05:45', false],
  ],
  [
    'an offset to the west',
    [keyedMeta({ 'com.samsung.android.utc_offset': '-0800' })],
    ['2023-12-31T14:30:00', '-08:00', false],
  ],
  [
    'a local time in London',
    [udta(userText('©day', '2020-01-02T03:04:05+0000'))],
    ['2020-01-02T03:04:05', '+00:00', false],
  ],
  [
    "ffmpeg's key",
    [udta(keyedMeta({ creation_time: '2020-01-02T03:04:05.000000Z' }, { hasVersion: true }))],
    ['2020-01-02T03:04:05', '+00:00', true],
  ],
  [
    "Apple's bare text",
    [udta(box('date', '2021-03-04T18:30:00-0800'))],
    ['2021-03-04T18:30:00', '-08:00', false],
  ],
  [
    "the same box in QuickTime's form",
    [udta(userText('date', '2021-03-04T18:30:00-0800'))],
    ['2021-03-04T18:30:00', '-08:00', false],
  ],
  [
    "the same box in 3GPP's form",
    [udta(fullBox('date', 0, [0x15, 0xc7], '2021-03-04T18:30:00-0800\0'))],
    ['2021-03-04T18:30:00', '-08:00', false],
  ],
  [
    'its header, if its own date is a zero',
    [udta(box('date', '1969-12-31T16:00:00-0800'))],
    [UTC_TIME, '+00:00', true],
  ],
  ['a year of release', [udta(itemMeta({ '©day': '2011' }))], [UTC_TIME, '+00:00', true]],
  [
    'XMP',
    [udta(box('XMP_', xmpPacket({ 'xmp:CreateDate': '2020-01-02T03:04:05+02:00' })))],
    ['2020-01-02T03:04:05', '+02:00', false],
  ],
])('dates a video by %s', async (_, boxes, [takenAt, takenOffset, isUtcOnly]) => {
  expect(await scanWith(...boxes)).toMatchObject({ takenAt, takenOffset, isUtcOnly })
})

test.each([
  ['0, as messengers leave it', { createdAt: 0 }, null],
  ['the start of 1970', { createdAt: '1970-01-01T00:00:00' }, null],
  ['all ones', { createdAt: 2 ** 32 - 1 }, null],
  ['beyond any calendar', { createdAt: 2 ** 47, version: 1 }, null],
  ['counted from 1970', { createdAt: 1_600_000_000 }, '2020-09-13T12:26:40'],
  ['of 64 bits', { createdAt: '2021-01-01T00:00:00', version: 1 }, '2021-01-01T00:00:00'],
  ['in 2036, from a clock that ran over', { createdAt: '2036-01-01T23:59:59' }, null],
])('reads a header time that is %s', async (_, fields, takenAt) => {
  const metadata = await scan(videoWith({ header: mvhd(fields) }))
  expect(metadata).toMatchObject({ takenAt, isUtcOnly: takenAt !== null, duration: 2.5 })
})

test.each([
  ['degrees', userText('©xyz', '+51.5000-000.2500/')],
  ['degrees without padding', userText('©xyz', '+51.5-0.25/')],
  ['minutes', userText('©xyz', '+5130.0-00015.0/')],
  ['seconds', userText('©xyz', '+513000-0001500+12CRSWGS_84/')],
  ["3GPP's box", loci('', 51.5, -0.25)],
  ["3GPP's box with a name", loci('London', 51.5, -0.25)],
])('reads a position in %s', async (_, place) => {
  expect(await scanWith(udta(place))).toMatchObject({ latitude: 51.5, longitude: -0.25 })
})

test.each([
  [
    keyedMeta({ 'com.android.manufacturer': 'Xiaomi', 'com.android.model': '2201123G' }),
    { make: 'Xiaomi', model: '2201123G' },
  ],
  [udta(fullBox('smta', 0, box('saut', [0, 0]), box('mdln', 'SM-S918B'))), { model: 'SM-S918B' }],
  [udta(userText('©mak', 'Canon'), box('©mdl', 'FC3582')), { make: 'Canon', model: 'FC3582' }],
  [udta(itemMeta({ '©nam': 'Title', desc: 'Grüße' })), { description: 'Grüße' }],
  [udta(box('titl', 'Bare title')), { description: 'Bare title' }],
  [udta(fullBox('titl', 0, [0, 0], 'Title\0')), { description: 'Title' }],
  [
    udta(box('©xyz'), box('meta'), userText('©nam', 'After damage')),
    { description: 'After damage' },
  ],
])('reads the names that other writers use (%#)', async (tags, said) => {
  expect(await scanWith(tags)).toMatchObject(said)
})

test.each([
  ['a half turn', { tracks: [trak({ turn: 180 })] }, [60, 40]],
  ['three quarter turns', { tracks: [trak({ turn: 270 })] }, [40, 60]],
  ['a turn of the whole movie', { header: mvhd({ turn: 90 }) }, [40, 60]],
  ['a track after the sound', { tracks: [trak({ handler: 'soun', width: 9 }), trak()] }, [60, 40]],
  ['the enabled track', { tracks: [trak({ isEnabled: false, width: 9 }), trak()] }, [60, 40]],
  ['a size that only the codec has', { tracks: [trak({ hasHeaderSize: false })] }, [60, 40]],
  ['wide pixels', { tracks: [trak({ ...PAL, pixelShape: [64, 45] })] }, [1024, 576]],
  [
    'narrow pixels',
    { tracks: [trak({ width: 720, height: 480, pixelShape: [8, 9] })] },
    [640, 480],
  ],
  [
    'wide pixels, turned',
    { tracks: [trak({ ...PAL, pixelShape: [64, 45], turn: 90 })] },
    [576, 1024],
  ],
  [
    'wide pixels that the header allows for',
    { tracks: [trak({ width: 1024, codedWidth: 720, height: 576, pixelShape: [64, 45] })] },
    [1024, 576],
  ],
  ['pixels of no height', { tracks: [trak({ ...PAL, pixelShape: [1, 0] })] }, [720, 576]],
  ['no picture', { tracks: [trak({ handler: 'soun' })] }, [null, null]],
])('sizes %s', async (_, options, [width, height]) => {
  expect(await scan(videoWith(options))).toMatchObject({ width, height })
})

test.each([
  ['samples of the usual length', [], [fragment(30), fragment(15)], 1.5],
  ['samples of their own lengths', [], [fragment([600, 300]), fragment([150])], 1.75],
  ['a late start', [], [fragment(30, { startsAt: 6000 }), fragment(30, { startsAt: 6600 })], 2],
  ['a declared length', [fullBox('mehd', 0, uint(4, 7000))], [fragment(30)], 7],
])('times a fragmented video with %s', async (_, declared, after, duration) => {
  const boxes = [mvex(...declared)]
  const file = videoWith({ header: mvhd({ seconds: 0 }), boxes, moovFirst: true, after })
  expect((await scanInParts(file, 50)).metadata.duration).toBe(duration)
})

test.each([false, true])(
  'steps over frames and tables of megabytes (moov first: %s)',
  async (moovFirst) => {
    const tracks = [trak({ handler: 'soun', tableBytes: 1e6 }), trak({ tableBytes: 2e6 })]
    const boxes = [keyedMeta({ 'com.android.model': 'Pixel 8' })]
    const file = videoWith({ tracks, boxes, moovFirst, hasLongSize: true, padding: 3e6 })

    const { metadata, readsBack } = await scanInParts(file, 100_000)
    expect([metadata.model, metadata.width, readsBack]).toEqual(['Pixel 8', 60, []])

    const stored = await readStored(file)
    expect(stored.metadata).toEqual(metadata)
    expect(stored.reads).toHaveLength(moovFirst ? 3 : 4)
  },
)
