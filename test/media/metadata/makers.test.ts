// The boxes that camera makers add to a video.
import { expect, test } from 'vitest'
import { exifSegment, plainJpeg } from '../../support/images.ts'
import { exifBlock } from '../../support/images-exif.ts'
import { uint } from '../../support/images-formats.ts'
import { box, fullBox } from '../../support/images-heif.ts'
import { mvhd, sonyZone, trak, uuidBox, videoWith } from '../../support/images-video.ts'
import { readStored, scanInParts } from './scan.ts'

const HEADER = '2023-06-07T02:39:29'
const LOCAL = '2023-06-06T19:39:29'
const IN_ZONE = { takenAt: LOCAL, takenOffset: '-07:00' }
const inUdta = (...boxes: Buffer[]) => ({ boxes: [box('udta', ...boxes)] })

const SONY_XML = `<?xml version="1.0" encoding="UTF-8"?>
<NonRealTimeMeta lastUpdate="2024-01-01T00:00:00+09:00">
  <CreationDate value="${LOCAL}-07:00"/>
  <Device manufacturer="Sony" modelName="ILCE-7M3" serialNo="1"/>
  <Lens modelName="FE 35mm F1.8"/>
</NonRealTimeMeta>\0`

const CANON = { make: 'Canon', model: 'Canon EOS 80D', takenAt: LOCAL }
const CANON_UUID = '85c0b687820f11e08111f4ce462b6a48'
const thumbnail = (exif) => plainJpeg({ segments: [exifSegment({ orientation: 6, ...exif })] })
const canonThumbnail = (exif) => box('CNTH', box('CNDA', thumbnail(exif)))

const nikonText = (tag: number, text: string): Buffer =>
  Buffer.concat([uint(4, tag), uint(2, 2), uint(2, text.length + 1), Buffer.from(`${text}\0`)])

function goProEntry(key: string, type: string, ...values: Buffer[]): Buffer {
  const value = Buffer.concat(values)
  const padded = Buffer.concat([value], Math.ceil(value.length / 4) * 4)
  return Buffer.concat([Buffer.from(`${key}${type}\x01`), uint(2, value.length), padded])
}
const goPro = (...entries: Buffer[]): Buffer =>
  box(
    'GPMF',
    goProEntry('DEVC', '\0', goProEntry('MINF', 'c', Buffer.from('HERO9 Black')), ...entries),
  )

test.each([
  ["Sony's zone", { boxes: [sonyZone(-420)] }, IN_ZONE],
  [
    "Sony's zone to the east",
    { boxes: [sonyZone(345)] },
    { takenAt: '2023-06-07T08:24:29', takenOffset: '+05:45' },
  ],
  ['an impossible zone', { boxes: [sonyZone(9000)] }, { takenAt: HEADER, isUtcOnly: true }],
  [
    "Sony's XML",
    { after: [fullBox('meta', 0, fullBox('hdlr', 0, 'nrtm'), fullBox('xml ', 0, SONY_XML))] },
    { ...IN_ZONE, make: 'Sony', model: 'ILCE-7M3', lens: 'FE 35mm F1.8' },
  ],
  [
    "Canon's thumbnail, without its size or its turn",
    inUdta(canonThumbnail(CANON)),
    { ...CANON, takenOffset: null, width: 60, height: 40, orientation: null },
  ],
  [
    "Canon's thumbnail in its own box",
    { boxes: [uuidBox(CANON_UUID, canonThumbnail({ ...CANON, takenOffset: '-07:00' }))] },
    { ...CANON, ...IN_ZONE },
  ],
  ["Canon's bare EXIF", { boxes: [uuidBox(CANON_UUID, box('CMT1', exifBlock(CANON)))] }, CANON],
  [
    "Panasonic's thumbnail",
    inUdta(box('PANA', Buffer.alloc(0x4080), thumbnail({ make: 'Panasonic', takenAt: LOCAL }))),
    { make: 'Panasonic', takenAt: LOCAL, takenOffset: null },
  ],
  [
    "Nikon's records",
    inUdta(
      box(
        'NCDT',
        box(
          'NCTG',
          nikonText(0x02, 'NIKON D750'),
          Buffer.concat([uint(4, 0x16), uint(2, 5), uint(2, 1), Buffer.alloc(8)]),
          nikonText(0x12, '2023:06:06 19:39:29'),
          nikonText(0x19, '-07:00'),
        ),
      ),
    ),
    { ...IN_ZONE, model: 'NIKON D750' },
  ],
  [
    "a GoPro's header as its own clock",
    inUdta(goPro()),
    { takenAt: HEADER, takenOffset: null, make: 'GoPro', model: 'HERO9 Black' },
  ],
  [
    'the same of a GoPro that only its handler names',
    { tracks: [trak({ handlerName: '\tGoPro AVC' })] },
    { takenAt: HEADER, takenOffset: null, make: 'GoPro' },
  ],
  ["a GoPro's zone", inUdta(goPro(goProEntry('TZON', 's', uint(2, -420 & 0xffff)))), IN_ZONE],
])('reads %s', async (_, options, said) => {
  const file = videoWith({ header: mvhd({ createdAt: HEADER }), ...options })
  const { metadata, readsBack } = await scanInParts(file, 30)

  expect(metadata).toMatchObject(said)
  expect(readsBack).toEqual([])
  expect((await readStored(file)).metadata).toEqual(metadata)
})
