import { describe, expect, test } from 'vitest'
import { exifBlock, xmpPacket } from '../../support/images-exif.ts'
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
import { scan, scanInParts } from './scan.ts'

test.each(Object.entries(SAMPLES))('reads %s, wherever its parts end', async (name, file) => {
  for (const partLength of [1, 7, 100, 1000, file.length]) {
    if (file.length / partLength > 5000) continue
    const { metadata, readsBack } = await scanInParts(file, partLength)

    expect(metadata).toMatchObject(SAID)
    if (!name.includes('meta box last')) expect(readsBack).toEqual([])
  }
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

  test('reads back only the item that has gone by', async () => {
    const item = exifItem(exifBlock({ model: 'Galaxy' }))
    const file = heifWith({ items: [item], metaLast: true, padding: 100_000 })
    const { metadata, readsBack } = await scanInParts(file, 10_000)

    expect(metadata.model).toBe('Galaxy')
    expect(readsBack.reduce((total, length) => total + length)).toBe(item.data.length)
  })
})
