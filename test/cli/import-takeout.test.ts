/** @module-tag slow */
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Sidecars } from '../../src/cli/import/sidecars.ts'
import { parseTakeout } from '../../src/cli/import/takeout.ts'
import { everyPage, signUp } from '../support/api.ts'
import { folderWith, fstop } from '../support/cli.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { mvhd, videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker({ vars: { PLANS: { free: { maxVideoBytes: 1_000_000 } } } })

const NOWHERE = { latitude: 0, longitude: 0, altitude: 0 }
const LISBON = { latitude: 38.7139, longitude: -9.1394 }
const TAKEN = { takenAt: '2020-09-13T12:26:40', takenOffset: '+00:00' }

const takeout = (fields = {}) =>
  JSON.stringify({
    title: 'x.jpg',
    description: '',
    creationTime: { timestamp: '1700000000' },
    photoTakenTime: { timestamp: '1600000000' },
    geoData: NOWHERE,
    ...fields,
  })

const run = (folder, user) =>
  fstop(['import', folder, '--url', `${worker.url}/api`, '--token', user.token])
const byName = async (user) =>
  Object.fromEntries((await everyPage(user, '/api/photos')).map((photo) => [photo.filename, photo]))

/** Which of these sidecars, given by name and title, is taken for a file. */
async function sidecarFor(filename, titles) {
  const files = Object.entries(titles).map(([name, title]) => [
    name,
    takeout({ title, description: name }),
  ])
  const folder = await folderWith(Object.fromEntries(files))
  const local = (name) => ({ path: join(folder, name), location: Buffer.from(join(folder, name)) })

  const sidecars = new Sidecars(expect.unreachable)
  for (const [name] of files) sidecars.add(local(name))

  const type = /\.(mov|mp4?)$/i.test(filename) ? 'video/mp4' : 'image/jpeg'
  return (await sidecars.of({ ...local(filename), type }))?.details.caption
}

const LONG = 'Screenshot_20200913-122640_com.example.camera_app_main'

test.each([
  ['x.jpg', 'x.jpg.json'],
  ['x.jpg', 'x.json'],
  ['x.jpg', 'x.jpg.supplemental-metadata.json'],
  ['x.jpg', 'x.jpg.supplemental-me.json'],
  ['x.jpg', 'x.jpg..json'],
  ['03.03.13 - 1', '03.03.13 - 1.json'],
  ['x(1).jpg', 'x.jpg(1).json'],
  ['x(1).jpg', 'x(1).jpg.json'],
  ['x(12).jpg', 'x.jpg.supplemental-metadata(12).json'],
  ['x-edited.jpg', 'x.jpg.json'],
  ['x-edited.jpg', 'x.HEIC.supplemental-metadata.json'],
  ['x-bearbeitet(1).jpg', 'x.jpg(1).json'],
  ['x(1)-編集済み.jpg', 'x.jpg(1).json'],
  ['été-modifié.jpg'.normalize('NFD'), 'été.jpg.json'],
  ['x.MOV', 'x.HEIC.supplemental-metadata.json'],
  ['x(2).MP4', 'x.HEIC.supplemental-metadata(2).json'],
  ['x.MP', 'x.MP.jpg.json'],
  [`${LONG}.jpg`, `${LONG.slice(0, 46)}.json`],
  [`${LONG.slice(0, 47)}.jpg`, `${LONG.slice(0, 46)}.json`],
  [`${LONG.slice(0, 47)}(1).jpg`, `${LONG.slice(0, 46)}(1).json`],
  [`${LONG.slice(0, 44)}.jpg`, `${LONG.slice(0, 44)}.j.json`],
  [`${LONG.slice(0, 43)}-edi.jpg`, `${LONG.slice(0, 43)}.jp.json`],
  [`${LONG}-edited.jpg`, `${LONG.slice(0, 46)}.json`],
])('%s goes with %s', async (filename, sidecar) => {
  expect(await sidecarFor(filename, { [sidecar]: `${LONG}.jpg` })).toBe(sidecar)
})

test.each([
  ['x(1).jpg', 'x.jpg.json'],
  ['x.jpg', 'x.jpg(1).json'],
  ['x2.jpg', 'x.jpg.json'],
  ['x.png', 'x.jpg.json'],
  ['x-sunset.jpg', 'x.jpg.json'],
  ['x(1).MP4', 'x.HEIC(2).json'],
])('%s does not go with %s', async (filename, sidecar) => {
  expect(await sidecarFor(filename, { [sidecar]: 'x.jpg' })).toBeUndefined()
})

test("a file's own sidecar comes first, and titles tell apart names that were cut alike", async () => {
  const live = { 'x.HEIC.json': 'x.HEIC', 'x.MOV.json': 'x.MOV' }
  expect(await sidecarFor('x.MOV', live)).toBe('x.MOV.json')

  const cut = LONG.slice(0, 46)
  const titles = { [`${cut}.json`]: `${cut}2_b.jpg`, [`${cut}(1).json`]: `${cut}1_a.jpg` }
  expect(await sidecarFor(`${cut}1.jpg`, titles)).toBe(`${cut}(1).json`)
  expect(await sidecarFor(`${cut}2.jpg`, titles)).toBe(`${cut}.json`)
})

test.each([
  [{}, TAKEN],
  [{ geoDataExif: LISBON }, { ...TAKEN, ...LISBON }],
  [{ geoData: { latitude: 0, longitude: 9 } }, { ...TAKEN, latitude: 0, longitude: 9 }],
  [{ geoData: { latitude: 91, longitude: 9 }, description: null }, TAKEN],
  [{ photoTakenTime: { timestamp: -86_400 } }, { ...TAKEN, takenAt: '1969-12-31T00:00:00' }],
  [{ photoTakenTime: { timestamp: '0' } }, {}],
  [{ photoTakenTime: { timestamp: 'soon' }, description: 'Kept' }, { caption: 'Kept' }],
])('a sidecar with %j gives %j', (fields, details) => {
  expect(parseTakeout(takeout(fields)).details).toEqual(details)
})

test('a sidecar fills in what its file lacks, and a second run undoes no edit', async () => {
  const user = await signUp(worker)
  const own = { takenAt: '2024-04-13T20:35:31', latitude: 27.5, longitude: 85.25 }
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

  expect(await run(folder, user)).toEqual({
    status: 0,
    stdout:
      '6 uploaded, 0 already there, 1 left behind (named above), 1 passed over (hidden, or not a photo)\n',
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
  await run(folder, user)
  expect((await byName(user))['bare.jpg']).toMatchObject(cleared)
})

test('a photo that was stored without its sidecar gets what it lacks', async () => {
  const [user, bytes] = [await signUp(worker), uniqueJpeg()]
  await user.photo(bytes, { filename: 'x.jpg', caption: 'Mine' })
  const sidecar = takeout({ description: 'Theirs', geoData: LISBON })

  await run(await folderWith({ 'x.jpg': bytes, 'x.jpg.json': sidecar }), user)

  expect((await byName(user))['x.jpg']).toMatchObject({ caption: 'Mine', ...TAKEN, ...LISBON })
})
