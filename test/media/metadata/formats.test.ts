import { describe, expect, test } from 'vitest'
import { picture } from '../../support/images.ts'
import { exifBlock, xmpPacket } from '../../support/images-exif.ts'
import { pngChunk, pngWith } from '../../support/images-formats.ts'
import {
  clap,
  exifItem,
  GAIN_MAP,
  heifWith,
  imir,
  irot,
  ispe,
  xmpItem,
} from '../../support/images-heif.ts'
import { SAID, SAMPLES } from './samples.ts'
import { readStored, scan, scanInParts } from './scan.ts'

test.each(Object.entries(SAMPLES))('reads %s, wherever its parts end', async (name, file) => {
  for (const partLength of [1, 7, 100, 1000, file.length]) {
    if (file.length / partLength > 5000) continue
    const { metadata, readsBack } = await scanInParts(file, partLength)

    expect(metadata).toMatchObject(SAID)
    if (!/meta box last|pointing back/.test(name)) expect(readsBack).toEqual([])
  }
})

test.each(Object.entries(SAMPLES))('reads the same from %s once it is stored', async (_, file) => {
  const { metadata, reads } = await readStored(file)

  expect(metadata).toEqual(await scan(file))
  expect(reads.length).toBeLessThanOrEqual(file.length < 500_000 ? 1 : 4)
})

test.each([
  ['Creation Time\0Fri, 14 Dec 2018 00:42:19 +0100', '2018-12-14T00:42:19'],
  ['Creation Time\x002018:12:14 00:42:19', '2018-12-14T00:42:19'],
  ['create-date\x002020-09-13T14:40:07+05:00', '2020-09-13T14:40:07'],
  ['date:create\x002020-05-20T19:37:26+00:00', null],
])('dates a PNG by the text %j', async (text, takenAt) => {
  const file = pngWith(await picture().png().toBuffer(), { after: [pngChunk('tEXt', text)] })
  expect((await scan(file)).takenAt).toBe(takenAt)
})

describe('HEIF', () => {
  const sideways = [exifItem(exifBlock({ orientation: 6 }))]

  test.each([
    ['the primary image, not a tile or a gain map', [], [], [400, 300]],
    ['a quarter turn', [irot(1)], [], [300, 400]],
    ['a half turn', [irot(2)], [], [400, 300]],
    ['a mirror', [imir()], [], [400, 300]],
    ['a crop, then a turn', [clap(399, 200), irot(3), imir()], [], [200, 399]],
    ['a crop larger than the image', [clap(900, 200)], [], [400, 300]],
    ['a turn that EXIF repeats', [irot(3)], sideways, [300, 400]],
    ['a turn that only EXIF has', [], sideways, [400, 300]],
  ])('sizes %s', async (_, transforms, items, [width, height]) => {
    const file = heifWith({ properties: [ispe(400, 300), ...transforms], items })
    expect(await scan(file)).toMatchObject({ width, height })
  })

  test("passes over another image's metadata", async () => {
    const items = [
      xmpItem(xmpPacket({ 'tiff:Model': 'Gain map' }), { describes: GAIN_MAP }),
      xmpItem(xmpPacket({ 'tiff:Model': 'Photo' })),
    ]
    expect((await scan(heifWith({ items }))).model).toBe('Photo')
  })

  test('reads back once for an item that has gone by', async () => {
    const item = exifItem(exifBlock({ model: 'Galaxy' }))
    const file = heifWith({ items: [item], metaLast: true, padding: 1_000_000 })
    const { metadata, readsBack } = await scanInParts(file, 10_000)

    expect(metadata.model).toBe('Galaxy')
    expect(readsBack).toEqual([512 * 1024])
  })
})
