// What an import makes of a folder before it asks the server anything.
import { relative } from 'node:path'
import { describe, expect, test } from 'vitest'
import { MotionPhotos } from '../../src/cli/import/motion-clips.ts'
import { Survey } from '../../src/cli/import/survey.ts'
import { parseTakeout } from '../../src/cli/import/takeout.ts'
import { wholeName } from '../../src/cli/import/takeout-names.ts'
import { folderWith } from '../support/cli.ts'
import { uniqueJpeg } from '../support/images.ts'
import { videoWith } from '../support/images-video.ts'
import { LISBON, LONG, NOWHERE, TAKEN, takeout } from './takeout.ts'

const JPEG = uniqueJpeg()
const CLIP = videoWith()

async function surveyOf(contents) {
  const folder = await folderWith(contents)
  const leftBehind = []
  const survey = new Survey({
    expect() {},
    fail: expect.unreachable,
    leaveBehind: (path) => leftBehind.push(relative(folder, path)),
  })
  const found = await survey.filesIn(folder, new AbortController().signal)
  const counts = survey.counts().flatMap(([count, label]) => (count ? [[label, count]] : []))

  return {
    files: Object.fromEntries(found.map((file) => [relative(folder, file.path), file])),
    albums: survey.albums(),
    counts: Object.fromEntries(counts),
    leftBehind,
  }
}

/** Which of these sidecars, given by name and title, is taken for a file. */
async function sidecarFor(filename, titles) {
  const sidecars = Object.entries(titles).map(([name, title]) => [
    name,
    takeout({ title, description: name }),
  ])
  const bytes = /\.(mov|mp4?)$/i.test(filename) ? CLIP : JPEG
  const { files } = await surveyOf({ [filename]: bytes, ...Object.fromEntries(sidecars) })
  return files[filename].sidecar?.details.caption
}

describe('sidecars', () => {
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
    ['Pie.jpg', 'Pie.supplemental-metadata.json'],
    ['Pie.jpg', 'Pie.supplemental-m.json'],
    ['Pie-edited.jpg', 'Pie.supplemental-metadata.json'],
    ['Pie.MP4', 'Pie.suppl.json'],
    ['x(1).jpg', 'x.supplemental-metadata(1).json'],
    ['x(1).jpg', 'x.JPG(1).json'],
    ['x.s.jpg', 'x.s.json'],
    ["Ann's R&B.jpg", 'Ann_s R_B.jpg.json'],
    ['Ann_s.jpg', "Ann's.jpg.supplemental-metadata.json"],
    ['x.mp4', 'x.mp4.metadata.json'],
    ['x-edited(1).jpg', 'x.jpg.supplemental-metadata.json'],
    ['x-modifié(2).jpg', 'x.HEIC.json'],
    ['x(1).MP', 'x.MP.jpg.supplemental-metadata(1).json'],
    [`${LONG.slice(0, 47)}(1).jpg`, `${LONG.slice(0, 46)}.json`],
    [`${LONG.slice(0, 44)}-ed(1).jpg`, `${LONG.slice(0, 44)}.j.json`],
    [`${LONG.slice(0, 47)}.jpg`, `${LONG.slice(0, 46)}(9).json`],
    ['Takeout 2/Photos/2020/x.jpg', 'Takeout/Photos/2020/x.jpg.json'],
    ['takeout-1Z-001/Takeout/2020/x.jpg', 'takeout-1Z-002/Takeout/2020/x.jpg.json'],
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
    ['x(1).jpg', 'x.supplemental-metadata.json'],
    ['x(1)-edited.jpg', 'x.jpg.json'],
    [`${LONG.slice(0, 47)}(1).jpg`, `${LONG.slice(0, 46)}.json`],
    ['Takeout/2020/x.jpg', 'Takeout/2021/x.jpg.json'],
  ])('%s does not go with %s', async (filename, sidecar) => {
    expect(await sidecarFor(filename, { [sidecar]: 'x.jpg' })).toBeUndefined()
  })

  test("a file's own sidecar comes first, and titles tell apart names that were cut alike", async () => {
    const live = { 'x.HEIC.json': 'x.HEIC', 'x.MOV.json': 'x.MOV' }
    expect(await sidecarFor('x.MOV', live)).toBe('x.MOV.json')

    const edits = { 'x.jpg.json': 'x.jpg', 'x.jpg(1).json': 'x.jpg' }
    expect(await sidecarFor('x-edited(1).jpg', edits)).toBe('x.jpg(1).json')

    const twins = { 'Takeout/x.jpg.json': 'x.jpg', 'Takeout 2/x.jpg.json': 'x.jpg' }
    expect(await sidecarFor('Takeout/x.jpg', twins)).toBe('Takeout/x.jpg.json')
    expect(await sidecarFor('Takeout 2/x.jpg', twins)).toBe('Takeout 2/x.jpg.json')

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
    [{ photoTakenTime: { timestamp: '315576000' } }, { ...TAKEN, takenAt: '1980-01-01T12:00:00' }],
    [{ photoTakenTime: { timestamp: '0' } }, {}],
    [{ photoTakenTime: { timestamp: '28800' } }, {}],
    [{ photoTakenTime: { timestamp: '4102444800' } }, {}],
    [{ photoTakenTime: { timestamp: '1e99' } }, {}],
    [{ photoTakenTime: { timestamp: 'soon' }, description: 'Kept' }, { caption: 'Kept' }],
  ])('a sidecar with %j gives %j', (fields, details) => {
    expect(parseTakeout(takeout(fields)).details).toEqual(details)
  })

  test('what has no partner is counted, but not outside the Takeout', async () => {
    const { counts, leftBehind } = await surveyOf({
      '2020/a.jpg': JPEG,
      '2020/a.jpg.json': takeout(),
      '2020/alone.jpg': JPEG,
      '2020/gone.jpg.json': takeout(),
      '2020/gone.mp4.suppl.json': takeout(),
      '2020/scan.bmp': 'BM1234\0\0\0\0',
      '2020/scan.bmp.json': takeout(),
      'Takeout/2021/alone.jpg': JPEG,
      'Camera/mine.jpg': JPEG,
      'Camera/settings.json': '{"title": // not JSON',
    })

    expect(leftBehind).toEqual(['2020/scan.bmp'])
    expect(counts).toEqual({
      'left behind (named above)': 1,
      'passed over (hidden, or not a photo)': 1,
      'without a sidecar': 2,
      'sidecars without a file': 2,
    })
  })

  test('the trash is passed over, with the edits and videos that share its sidecars', async () => {
    const { files, counts, albums } = await surveyOf({
      'Bin/metadata.json': '{"title": "Bin"}',
      'Bin/x.jpg': JPEG,
      'Bin/x-edited.jpg': JPEG,
      'Bin/x.MOV': CLIP,
      'Bin/x.jpg.json': takeout({ trashed: true }),
      '2020/x.jpg': JPEG,
      '2020/x.jpg.json': takeout({ trashed: false, archived: true }),
    })

    expect(Object.keys(files)).toEqual(['2020/x.jpg'])
    expect(counts).toMatchObject({ "passed over (in Google's trash)": 3 })
    expect(albums).toEqual([])
  })
})

test.each([
  [{ geoData: LISBON, geoDataExif: { latitude: 38.72, longitude: -9.1394 } }, true],
  [{ geoData: LISBON, geoDataExif: NOWHERE }, true],
  [{ geoData: LISBON, geoDataExif: { ...LISBON, latitude: 38.713_900_1 } }, false],
  [{ geoData: LISBON }, false],
  [{ geoDataExif: LISBON }, false],
])('whether %j is a corrected place: %s', (fields, isCorrected) => {
  expect(parseTakeout(takeout(fields)).isPlaceCorrected).toBe(isCorrected)
})

test.each([
  [`${LONG.slice(0, 47)}.jpg`, `${LONG}.jpg`, `${LONG}.jpg`],
  [`${LONG.slice(0, 47)}(2).jpg`, `${LONG}.jpg`, `${LONG}.jpg`],
  [`${LONG.slice(0, 47)}.MOV`, `${LONG}.HEIC`, `${LONG}.MOV`],
  [`${LONG.slice(0, 47)}.jpg`, LONG, `${LONG}.jpg`],
  [`${'🌄'.repeat(23)}.jpg`, `${'🌄'.repeat(40)}.jpg`, `${'🌄'.repeat(40)}.jpg`],
  ['Ann_s 1_2.jpg', "Ann's 1/2.jpg", "Ann's 1/2.jpg"],
  [`${LONG.slice(0, 43)}-edi.jpg`, `${LONG.slice(0, 43)}.jpg`, undefined],
  ['IMG_1(1).jpg', 'IMG_1.jpg', undefined],
  ['IMG_1-edited.jpg', 'IMG_1.jpg', undefined],
  ['IMG_1.jpg', 'IMG_12.jpg', undefined],
  ['PXL_1.MP', 'PXL_1.MP.jpg', undefined],
])('%s with the title %s was called %s', (filename, title, whole) => {
  expect(wholeName(filename, title)).toBe(whole)
})

describe('albums', () => {
  const albumsOf = async (name, fields) => {
    const photo = { 'A/x.jpg': JPEG, 'A/x.jpg.json': takeout() }
    const { files } = await surveyOf({ ...photo, [`A/${name}`]: JSON.stringify(fields) })
    return files['A/x.jpg'].albums.map((album) => album.name)
  }
  const date = { timestamp: '1600000000' }

  test.each([
    ['metadata.json', { title: 'Trip' }],
    ['метаданни.json', { title: 'Trip', sharedAlbumComments: [{ creationTime: date }] }],
    ['Metadaten(1).json', { title: ' Trip\0 ', access: 'protected', date, geoData: NOWHERE }],
    ['metadata.json', { albumData: { title: 'Trip', date, geoData: NOWHERE } }],
  ])('%s with %j is one', async (name, fields) => {
    expect(await albumsOf(name, fields)).toEqual(['Trip'])
  })

  test.each(['Paris 2019', 'Photos from Paris 2019', '2019', '2019-05-12 Picnic'])(
    '%j is one',
    async (title) => expect(await albumsOf('metadata.json', { title })).toEqual([title]),
  )

  test.each([
    'Photos from 2019',
    'Fotos von 2019',
    "Foto's uit 2019",
    '2019 年の写真',
    '2019-05-12',
    '2019-05-12 #2',
    '',
  ])('%j is none', async (title) => {
    expect(await albumsOf('metadata.json', { title, date })).toEqual([])
  })

  test("they come oldest first, namesakes apart, and not from another program's JSON", async () => {
    const { albums, files, leftBehind } = await surveyOf({
      'Takeout/Trip/metadata.json': JSON.stringify({ title: 'Trip', description: 'Ü', date }),
      'Takeout 2/Trip/x.jpg': JPEG,
      'Takeout/Trip(1)/metadata.json': '{"title": "Trip", "date": {"timestamp": "1500000000"}}',
      'Takeout/Torn/metadata.json': '{"title": "To',
      'Site/page.json': '{"title": "Welcome"}',
      'Site/y.jpg.json': '{"title": "Site"}',
      'Site/y.jpg': JPEG,
    })

    expect(albums).toMatchObject([
      { name: 'Trip', description: null },
      { name: 'Trip', description: 'Ü' },
    ])
    expect(files['Takeout 2/Trip/x.jpg'].albums).toEqual([albums[1]])
    expect(leftBehind).toEqual(['Takeout/Torn/metadata.json'])
  })
})

test("an export's albums are in the order in which they were made, whatever their ids", async () => {
  const albums = [
    { id: '01', name: 'Later', createdAt: '2026-02-01T00:00:00.000Z' },
    { id: 'ff', name: 'Earlier', createdAt: '2026-01-01T00:00:00.000Z' },
  ]
  const found = await surveyOf({ 'albums.json': JSON.stringify({ fstop: 1, albums }) })

  expect(found.albums.map(({ name }) => name)).toEqual(['Earlier', 'Later'])
})

describe('a clip beside a photo', () => {
  const PIXEL = Buffer.concat([JPEG, CLIP])
  const SAMSUNG = Buffer.concat([JPEG, Buffer.from('MotionPhoto_Data'), CLIP, Buffer.from('SEFT')])
  const OTHER = Buffer.concat([JPEG, videoWith({ padding: 101 })])

  async function isHeld(clip, others) {
    const { files } = await surveyOf({ [clip]: CLIP, ...others })
    return new MotionPhotos(Object.values(files)).hold(files[clip])
  }

  test.each([
    ['PXL_1.MP', 'PXL_1.MP.jpg', PIXEL],
    ['PXL_1(1).MP', 'PXL_1.MP(1).jpg', PIXEL],
    ['PXL_1.MP~2', 'PXL_1.MP~2.jpg', PIXEL],
    ['PXL_1.RAW-01.MP.COVER', 'PXL_1.RAW-01.MP.COVER.jpg', PIXEL],
    ['PXL_1.RAW-01.MP', 'PXL_1.RAW-01.MP.COVER.jpg', PIXEL],
    ['MVIMG_1.MP4', 'MVIMG_1.jpg', PIXEL],
    [`${LONG.slice(0, 48)}.MP`, `${LONG.slice(0, 47)}.jpg`, PIXEL],
    ['S.MP4', 's.jpeg', SAMSUNG],
    ['Takeout/2020/S.MP4', 'Takeout 2/2020/S.jpg', SAMSUNG],
  ])('%s is held by %s', async (clip, still, bytes) => {
    expect(await isHeld(clip, { [still]: bytes })).toBe(true)
  })

  test.each([
    ['holds none', { 'S.jpg': uniqueJpeg({ bytes: 5000 }) }],
    ['holds another', { 'S.jpg': OTHER }],
    ['is in the trash', { 'S.jpg': PIXEL, 'S.jpg.json': takeout({ trashed: true }) }, takeout()],
    ['was exported with it', { 'S.jpg': PIXEL }, '{"fstop": 1}'],
  ])('is needed if the photo %s', async (_, others, sidecar = '') => {
    expect(await isHeld('S.MP4', { ...others, 'S.MP4.json': sidecar })).toBe(false)
  })
})
