// A large file gives the same metadata by a few ranged reads as it does on the stream.
import { expect, test } from 'vitest'
import { readMetadata } from '../../../src/media/metadata/scanner.ts'
import { exifSegment, jpegPadding, picture, plainJpeg } from '../../support/images.ts'
import { exifBlock, xmpPacket } from '../../support/images-exif.ts'
import {
  gifWithXmp,
  pngChunk,
  pngWith,
  uint,
  webpChunk,
  webpWith,
} from '../../support/images-formats.ts'
import { box, ftyp } from '../../support/images-heif.ts'
import { fragment, keyedMeta, mvex, mvhd, trak, videoWith } from '../../support/images-video.ts'
import { readStored, scan } from './scan.ts'

const [png, webp, gif] = await Promise.all(
  [picture().png(), picture().webp(), picture().gif()].map((pipeline) => pipeline.toBuffer()),
)
const LATE = { model: 'Late', width: 60 }
const exif = exifBlock({ model: 'Late' })
const xmp = xmpPacket({ 'tiff:Model': 'Late' })

const times = (count: number, piece: Buffer): Buffer[] => Array(count).fill(piece)
const pixels = (count: number, bytes: number) => times(count, pngChunk('IDAT', Buffer.alloc(bytes)))
const webpFrame = webpChunk('ANMF', Buffer.alloc(16), webpChunk('VP8 ', Buffer.alloc(100_000)))

/** A GIF whose one frame is followed by another of 5 MB. */
function longGif(): Buffer {
  const frame = Buffer.from([0x2c, 0, 0, 0, 0, 1, 0, 1, 0, 0, 8])
  return Buffer.concat([
    gif.subarray(0, -1),
    frame,
    Buffer.alloc(256 * 20_000, 255),
    Buffer.from('\0;'),
  ])
}

function fragmented(after: Buffer[], tracks = [trak()]): Buffer {
  return videoWith({
    header: mvhd({ seconds: 0 }),
    tracks,
    boxes: [mvex()],
    moovFirst: true,
    after,
  })
}

/** Fragments of one second each. */
const seconds = (count: number, padding: number): Buffer[] =>
  Array.from({ length: count }, (_, index) => fragment(30, { startsAt: index * 600, padding }))

test.each([
  [
    'a PNG with EXIF after thousands of chunks',
    () => pngWith(png, { after: [...pixels(2500, 8192), pngChunk('eXIf', exif)] }),
    LATE,
    2,
  ],
  [
    'a PNG with much text after large chunks',
    () => {
      const text = pngChunk('tEXt', 'Other\0', 'VALIDATE'.repeat(50_000))
      return pngWith(png, { after: [...pixels(14, 1e6), pngChunk('eXIf', exif), text] })
    },
    LATE,
    5,
  ],
  [
    'an animated WebP',
    () =>
      webpWith(webp, { width: 60, height: 40 }, [
        ...times(100, webpFrame),
        webpChunk('EXIF', exif),
      ]),
    LATE,
    2,
  ],
  ['a GIF with XMP after its frames', () => gifWithXmp(longGif(), xmp), LATE, 2],
  ['a GIF with none', longGif, { model: null, width: 60 }, 4],
  [
    'a JPEG with 20 MB of segments before its frame',
    () => plainJpeg({ width: 60, segments: [jpegPadding(20e6), exifSegment({ model: 'Late' })] }),
    LATE,
    8,
  ],
  ['a video of many fragments', () => fragmented(seconds(100, 150_000)), { duration: 100 }, 2],
  ['a video of large fragments', () => fragmented(seconds(4, 6e6)), { duration: 4 }, 7],
  [
    'a video whose sound has fragments of its own, and is shorter',
    () => {
      const sound = (index: number) => fragment([300], { trackId: 2, startsAt: index * 300 })
      const after = seconds(50, 200_000).flatMap((second, index) => [second, sound(index)])
      return fragmented(after, [trak(), trak({ id: 2, handler: 'soun' })])
    },
    { duration: 50 },
    2,
  ],
  [
    'a recording that was cut off',
    () => fragmented(seconds(50, 200_000)).subarray(0, -100_000),
    { duration: 50 },
    2,
  ],
])('%s', async (_, build, said, mostReads) => {
  const file = build()
  const { metadata, reads } = await readStored(file)

  expect(metadata).toMatchObject(said)
  expect(metadata).toEqual(await scan(file))
  expect(reads.length).toBeLessThanOrEqual(mostReads)
  expect(Math.max(...reads)).toBeLessThanOrEqual(4 * 1024 * 1024)
})

test('fragments that do not say when they start give no length, rather than a wrong one', async () => {
  const file = fragmented(times(14, fragment(30, { padding: 700_000 })))
  const { metadata, reads } = await readStored(file)

  expect(metadata).toMatchObject({ width: 60, duration: null })
  expect(reads).toHaveLength(12)
  expect((await scan(file)).duration).toBe(14)
})

test('a video of 2 GB whose moov comes last, with megabytes of tables, takes four reads', async () => {
  const frames = 2_000_000_000
  const head = Buffer.concat([ftyp('qt  '), uint(4, frames + 8), Buffer.from('mdat')])
  const tracks = [trak({ tableBytes: 3e6 }), trak({ handler: 'soun', tableBytes: 1e6 })]
  const keys = keyedMeta({ 'com.apple.quicktime.model': 'Late' })
  const moov = box('moov', mvhd({ seconds: 1800 }), ...tracks, keys)
  const moovAt = head.length + frames
  let reads = 0

  const file = { type: 'video/quicktime', size: moovAt + moov.length } as const
  const metadata = await readMetadata(file, async ({ offset, length }) => {
    reads += 1
    const bytes = Buffer.alloc(length)
    if (offset === 0) head.copy(bytes)
    else moov.copy(bytes, Math.max(0, moovAt - offset), Math.max(0, offset - moovAt))
    return bytes
  })

  expect(metadata).toMatchObject({ ...LATE, duration: 1800 })
  expect(reads).toBe(4)
})
