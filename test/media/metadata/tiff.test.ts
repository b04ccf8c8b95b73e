import { expect, test } from 'vitest'
import { sniff } from '../../../src/media/image-type.ts'
import { DNG_VERSION, rawImage, tiffWith } from '../../support/images-tiff.ts'
import { readStored, scan, scanInParts } from './scan.ts'

const THUMBNAIL = { subfileType: 1, width: 8, height: 6, dngVersion: DNG_VERSION }

test.each([
  ['the sensor, not the thumbnail', {}, [60, 40]],
  ['the active area', { activeArea: [2, 4, 38, 60] }, [56, 36]],
  ['the default crop', { activeArea: [2, 4, 38, 60], cropSize: [50, 30] }, [50, 30]],
  ['a crop larger than the sensor', { cropSize: [500, 30] }, [60, 40]],
  ['pixels that are not square', { cropSize: [50, 30], defaultScale: [1, 2] }, [50, 60]],
])('sizes a DNG by %s', async (_, raw, [width, height]) => {
  const below = [{ subfileType: 0x10004, width: 99, height: 99 }, rawImage(raw)]

  expect(await scan(tiffWith({ ...THUMBNAIL, below }))).toMatchObject({ width, height })
  expect(await scan(tiffWith({ ...THUMBNAIL, below, orientation: 6 }))).toMatchObject({
    width: height,
    height: width,
  })
})

test('sizes a TIFF by its first page', async () => {
  const file = tiffWith({ subfileType: 2, width: 60, height: 40, next: { width: 9, height: 9 } })
  expect(await scan(file)).toMatchObject({ type: 'image/tiff', width: 60, height: 40 })
})

test('finds a DNG whose directories lie far apart, the first at the end', async () => {
  const exif = { takenAt: '2024:07:04 21:45:43' }
  const gps = { latitude: [10, 30], longitude: [20, 15] }
  const file = tiffWith(
    { ...THUMBNAIL, make: 'Google', exif, gps, below: rawImage() },
    { gap: 1e6 },
  )
  const { metadata, readsBack } = await scanInParts(file, 100_000)

  expect(sniff(file)).toBe('image/tiff')
  expect(metadata).toMatchObject({
    type: 'image/x-adobe-dng',
    make: 'Google',
    width: 60,
    takenAt: '2024-07-04T21:45:43',
    latitude: 10.5,
    longitude: 20.25,
  })
  expect(readsBack.length).toBeLessThanOrEqual(8)
  expect((await readStored(file)).metadata).toEqual(metadata)
})

test('a directory that leads back to itself is read once', async () => {
  const file = tiffWith({ ...THUMBNAIL, below: 8, model: 'Loop' }, { firstAtStart: true })
  expect(await scan(file)).toMatchObject({ model: 'Loop', width: 8 })
})
