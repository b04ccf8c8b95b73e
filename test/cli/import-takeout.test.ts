/** @module-tag slow */
import { utimes, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { everyPage, signUp } from '../support/api.ts'
import { folderWith, fstop } from '../support/cli.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { appleMakerNote } from '../support/images-exif.ts'
import { keyedMeta, mvhd, videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'
import { LISBON, LONG, TAKEN, takeout } from './takeout.ts'

const worker = useWorker({
  vars: { PLANS: { free: { maxVideoBytes: 1_000_000 }, small: { quota: { albums: 1 } } } },
})

const run = (folder, user) =>
  fstop(['import', folder, '--url', `${worker.url}/api`, '--token', user.token])
const byName = async (user) =>
  Object.fromEntries((await everyPage(user, '/api/photos')).map((photo) => [photo.filename, photo]))

test('a sidecar fills in what its file lacks, and a second run undoes no edit', async () => {
  const user = await signUp(worker)
  const own = { takenAt: '2020-09-13T18:11:40', latitude: 27.5, longitude: 85.25 }
  const folder = await folderWith({
    'Trip/metadata.json': JSON.stringify({ title: 'Trip', date: { timestamp: '1600000000' } }),
    'Trip/bare.jpg': uniqueJpeg(),
    'Trip/bare.jpg.suppl.json': takeout({ description: 'Tram 28\n& more', geoData: LISBON }),
    'Trip/own.jpg': jpegWith(own),
    'Trip/own.jpg.json': takeout({ geoData: LISBON }),
    'Trip/bare.MP4': videoWith(),
    'Trip/own.MP4': videoWith({ header: mvhd({ createdAt: own.takenAt }) }),
    'Trip/wordy.jpg': uniqueJpeg(),
    'Trip/wordy.jpg.json': takeout({ description: '🌄'.repeat(2001) }),
    'Trip/cut.jpg': uniqueJpeg(),
    'Trip/cut.jpg.json': takeout().slice(0, -20),
  })

  await utimes(join(folder, 'Trip/cut.jpg'), new Date(), new Date('2024-01-01'))

  expect(await run(folder, user)).toEqual({
    status: 0,
    stdout:
      '6 uploaded, 0 already there, 1 album made, 1 left behind (named above), 1 without a sidecar\n',
    stderr: expect.stringMatching(/^Left behind: .*cut.jpg.json: This sidecar cannot be read/),
  })
  const photos = await byName(user)
  expect(photos).toMatchObject({
    'bare.jpg': { caption: 'Tram 28\n& more', ...TAKEN, ...LISBON },
    'own.jpg': { caption: null, ...own, takenOffset: null },
    'bare.MP4': { caption: 'Tram 28\n& more', ...TAKEN, ...LISBON },
    'own.MP4': { takenAt: own.takenAt, ...LISBON },
    'wordy.jpg': { caption: '🌄'.repeat(2000), ...TAKEN, latitude: null },
    'cut.jpg': { takenAt: null },
  })

  const cleared = { caption: null, latitude: null, longitude: null }
  await user.patch(`/api/photos/${photos['bare.jpg'].id}`, cleared)
  await writeFile(join(folder, 'Trip/cut.jpg.json'), takeout())
  await run(folder, user)
  expect(await byName(user)).toMatchObject({ 'bare.jpg': cleared, 'cut.jpg': TAKEN })
})

test('a photo that was stored without its sidecar gets what it lacks', async () => {
  const [user, bytes] = [await signUp(worker), uniqueJpeg()]
  await user.photo(bytes, { filename: 'x.jpg', caption: 'Mine' })
  const sidecar = takeout({ description: 'Theirs', geoData: LISBON })

  await run(await folderWith({ 'x.jpg': bytes, 'x.jpg.json': sidecar }), user)

  expect((await byName(user))['x.jpg']).toMatchObject({ caption: 'Mine', ...TAKEN, ...LISBON })
})

test("a Takeout's albums, corrections and names arrive, and a second import changes nothing", async () => {
  const user = await signUp(worker)
  const own = { takenAt: '2001-02-03T04:05:06', latitude: 27.5, longitude: 85.25 }
  const [corrected, clip, cut] = [jpegWith(own), videoWith(), LONG.slice(0, 47)]
  const corrections = takeout({ geoData: LISBON, geoDataExif: own })
  const live = keyedMeta({ 'com.apple.quicktime.content.identifier': 'LIVE' })
  const folder = await folderWith({
    'Ann_s/metadata.json': JSON.stringify({ title: "Ann's", description: 'A walk' }),
    'Ann_s/no sidecar.jpg': corrected,
    'Ann_s/live.jpg': jpegWith({ makerNote: appleMakerNote('LIVE') }),
    'Ann_s/live.MOV': videoWith({ boxes: [live] }),
    'Ann_s/live.jpg.json': takeout({ favorited: true }),
    'Photos from 2020/metadata.json': JSON.stringify({ title: 'Photos from 2020' }),
    'Photos from 2020/corrected.jpg': corrected,
    'Photos from 2020/corrected.jpg.json': corrections,
    'Photos from 2020/corrected(1).jpg': corrected,
    'Photos from 2020/corrected.jpg(1).json': takeout({ description: 'Of its copy' }),
    'Photos from 2020/zoned.jpg': jpegWith({ ...own, takenOffset: '-07:00' }),
    'Photos from 2020/zoned.jpg.json': takeout(),
    'Photos from 2020/PXL_1.MP.jpg': Buffer.concat([uniqueJpeg(), clip]),
    'Photos from 2020/PXL_1.MP': clip,
    'Photos from 2020/PXL_1.MP.jpg.json': takeout(),
    [`Photos from 2020/${cut}.jpg`]: uniqueJpeg(),
    [`Photos from 2020/${cut.slice(0, -1)}.json`]: takeout({ title: `${LONG}.jpg` }),
    'Photos from 2020/gone.jpg.json': takeout(),
    'Trash/bad.jpg': uniqueJpeg(),
    'Trash/bad.jpg.json': takeout({ trashed: true }),
  })

  expect((await run(folder, user)).stdout.trim().split(/, (?=\d)/)).toEqual([
    '6 uploaded',
    '2 already there',
    '1 album made',
    '1 passed over (a clip that its photo holds)',
    '1 passed over (hidden, or not a photo)',
    "1 passed over (in Google's trash)",
    '1 without a sidecar',
    '1 sidecar without a file',
  ])
  const photos = await everyPage(user, '/api/photos', {
    trashed: 'with',
    with: 'albums',
    orderBy: 'filename',
  })
  const albums = [{ name: "Ann's", description: 'A walk' }]
  expect(photos).toMatchObject([
    { filename: 'corrected(1).jpg', caption: 'Of its copy', ...TAKEN, ...LISBON, albums },
    { filename: 'live.jpg', favorite: true, motionId: expect.any(String), albums },
    { filename: 'PXL_1.MP.jpg', albums: [] },
    { filename: `${LONG}.jpg` },
    { filename: 'zoned.jpg', takenAt: '2020-09-13T05:26:40', takenOffset: '-07:00' },
  ])

  const { cursor } = (await user.get('/api/changes')).meta
  await worker.forget()
  expect(await run(folder, user)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^0 uploaded, 8 already there, 1 passed over/),
  })
  const writes = (await worker.flushLogs()).filter(({ request }) => !request.startsWith('GET'))
  expect(writes.map(({ method }) => method)).toEqual(['photos.check'])
  expect((await user.get('/api/changes', { since: cursor })).data).toEqual([])
})

test('a photo that was stored under its cut name, or with a wrong date, is corrected', async () => {
  const [user, bytes] = [await signUp(worker), jpegWith({ takenAt: '2001-02-03T04:05:06' })]
  const cut = `${LONG.slice(0, 47)}.jpg`
  await user.photo(bytes, { filename: cut })
  const sidecar = takeout({ title: `${LONG}.jpg` })

  await run(await folderWith({ [cut]: bytes, [`${LONG.slice(0, 46)}.json`]: sidecar }), user)

  expect(await everyPage(user, '/api/photos')).toMatchObject([
    { filename: `${LONG}.jpg`, ...TAKEN },
  ])
})

test('the photos arrive even if the plan has no room for all the albums', async () => {
  const user = await signUp(worker, { plan: 'small' })
  const folder = await folderWith({
    'A/metadata.json': '{"title": "A"}',
    'A/a.jpg': uniqueJpeg(),
    'B/metadata.json': '{"title": "B"}',
    'B/b.jpg': uniqueJpeg(),
  })

  expect(await run(folder, user)).toEqual({
    status: 1,
    stdout: expect.stringMatching(/^2 uploaded, 0 already there, 1 album made/),
    stderr: expect.stringMatching(/^fstop: .*album/),
  })
})

test("a name's clock gives Takeout's date its zone, however the date arrives", async () => {
  const user = await signUp(worker)
  const files = {
    'Screenshot_20200912-232640.jpg': uniqueJpeg(),
    'VID_20200912_232640.mp4': videoWith(),
    'unset_20200912_232640.mp4': videoWith({ header: mvhd({ createdAt: '2036-01-01T00:00:00' }) }),
    'stored_20200912_232640.jpg': uniqueJpeg(),
    'wrong_20200912_232640.jpg': jpegWith({ takenAt: '2001-02-03T04:05:06' }),
  }
  const filename = 'stored_20200912_232640.jpg'
  await user.photo(files[filename], { filename })
  const sidecar = takeout({ photoTakenTime: { timestamp: '1599978400' } }) // 06:26:40 UTC, the 13th
  const sidecars = Object.keys(files).map((name) => [`${name}.json`, sidecar])

  await run(await folderWith({ ...files, ...Object.fromEntries(sidecars) }), user)

  const evening = { takenAt: '2020-09-12T23:26:40', takenOffset: '-07:00' }
  const expected = Object.keys(files).map((name) => [name, evening])
  expect(await byName(user)).toMatchObject(Object.fromEntries(expected))
})
