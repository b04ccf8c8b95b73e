import { beforeAll, describe, expect, test } from 'vitest'
import { operatorOf, signUp } from '../support/api.ts'
import { hoard, TEXTS } from '../support/hoards.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { appleMakerNote, xmpKeywords, xmpPacket } from '../support/images-exif.ts'
import { box } from '../support/images-heif.ts'
import { keyedMeta, mvhd, sonyZone, trak, videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()

const FILE = {
  takenAt: '2024-04-13T20:35:31',
  takenOffset: '+05:45',
  latitude: 27,
  longitude: 85,
  make: 'Acme',
}

/** A photo as an earlier reader would have stored it: with only the columns in `kept`. */
async function storedEarlier(file, kept = 'model = null') {
  const user = await signUp(worker)
  const { id } = await user.photo(file, { caption: 'Mine' })
  await worker.sql(
    `update photos set reader_version = 0, taken_at = null, taken_offset = null, latitude = null,
    longitude = null, make = null, description = null, content_id = null where id = $1`,
    [id],
  )
  await worker.sql(`update photos set ${kept} where id = $1`, [id])

  const path = `/api/photos/${id}`
  const { meta } = await user.get('/api/changes')
  const changes = async () => (await user.get('/api/changes', { since: meta.cursor })).data
  return { user, id, path, changes, read: async () => (await user.get(path)).data }
}

const backlog = async () => (await operatorOf(worker).get('/admin/status')).data.job.backlog.unread

test('it fills what is missing, tells the feed, and reads each photo once', async () => {
  const gains = await storedEarlier(jpegWith({ ...FILE, description: 'Lake' }))
  const plain = await storedEarlier(uniqueJpeg())
  const { updatedAt } = await plain.read()
  expect(await backlog()).toBe(2)

  await worker.scheduled()
  const { make, ...dateAndPlace } = FILE
  expect(await gains.changes()).toMatchObject([
    { data: { ...dateAndPlace, caption: 'Mine', exif: { make, description: 'Lake' } } },
  ])
  expect(await plain.changes()).toEqual([])
  expect(await plain.read()).toMatchObject({ updatedAt })

  await worker.forget()
  await worker.scheduled()
  expect(worker.r2.count({ operation: 'get', text: 'originals/' })).toBe(0)
})

describe('on a row as release 2 stored it', () => {
  const UTC_TIME = '2023-06-07T02:39:29'
  const AS_UTC = { taken_at: UTC_TIME, taken_offset: '+00:00' }
  const IN_ZONE = { takenAt: '2023-06-06T19:39:29', takenOffset: '-07:00' }
  const NAME = 'VID_20230606_193919.mp4'
  const video = (...boxes) => videoWith({ header: mvhd({ createdAt: UTC_TIME }), boxes })
  const appleVideo = video(box('udta', box('date', '2023-06-06T19:39:29-0700')))
  const southern = jpegWith({
    ...{ latitude: 33.5, longitude: 70.5, latitudeRef: undefined, longitudeRef: undefined },
    xmp: xmpPacket({ 'exif:GPSLatitude': '33,30S', 'exif:GPSLongitude': '70,30E' }),
  })

  /** Stores a file with these columns. What it returns reads the feed from then on. */
  async function store(file, columns) {
    const user = await signUp(worker)
    const { id } = await user.photo(file)

    const row = { reader_version: 1, named_at: null, ...columns }
    const assignments = Object.keys(row).map((column, index) => `${column} = $${index + 2}`)
    await worker.sql(`update photos set ${assignments} where id = $1`, [id, ...Object.values(row)])
    const { meta } = await user.get('/api/changes')

    return async () => (await user.get('/api/changes', { since: meta.cursor })).data
  }

  const WRONG = [
    ["a video's local time", appleVideo, AS_UTC, IN_ZONE],
    ["Sony's zone", video(sonyZone(-420)), AS_UTC, IN_ZONE],
    [
      "a GoPro's clock",
      video(box('udta', box('FIRM', 'HD7.01'))),
      { ...AS_UTC, make: null },
      { takenAt: UTC_TIME, takenOffset: null, exif: { make: 'GoPro' } },
    ],
    ["the zone in a video's name", video(), { ...AS_UTC, filename: NAME }, IN_ZONE],
    ['the zone of a UTC time that was sent', uniqueJpeg(), { ...AS_UTC, filename: NAME }, IN_ZONE],
    [
      "a zero that was sent, over a video's header",
      video(),
      { taken_at: '1970-01-01T01:00:00', taken_offset: '+01:00' },
      { takenAt: UTC_TIME, takenOffset: '+00:00' },
    ],
    [
      'a date in the future, over a name',
      videoWith({ header: mvhd({ createdAt: '2036-01-01T00:00:00' }) }),
      { taken_at: '2036-01-01T00:00:00', taken_offset: '+00:00', filename: NAME },
      { takenAt: null, takenOffset: null, timelineAt: '2023-06-06T19:39:19' },
    ],
    [
      'a name that was not understood',
      uniqueJpeg(),
      { filename: '1603482657869.jpg' },
      { takenAt: null, timelineAt: '2020-10-23T19:50:57', timelineSource: 'filename' },
    ],
    [
      'a name that was misread, though the date was cleared',
      uniqueJpeg(),
      { filename: '2024-04-13 오후 8.35.31.png', is_date_edited: true },
      { timelineAt: '2024-04-13T20:35:31' },
    ],
    [
      'a zero in a name',
      uniqueJpeg(),
      { filename: '19700101_000000.jpg' },
      { timelineSource: 'upload' },
    ],
    ['a hemisphere', southern, { latitude: 33.5 }, { latitude: -33.5 }],
    [
      'a width',
      videoWith({ tracks: [trak({ width: 720, height: 576, pixelShape: [64, 45] })] }),
      { width: 720 },
      { width: 1024, height: 576 },
    ],
  ]

  const SENT = { taken_at: '2023-06-07T04:39:29', taken_offset: '+02:00' }

  const RIGHT = [
    ['a date that was sent for a file with none', uniqueJpeg(), { ...SENT, taken_millisecond: 5 }],
    ['a UTC time that was sent', video(), { ...AS_UTC, taken_at: '2019-01-01T10:00:00' }],
    ['a date that was sent over a header', video(), { ...SENT, filename: NAME }],
    ['a date that was sent over a local time that was not read', appleVideo, SENT],
    ['a date without an offset', jpegWith(FILE), { ...SENT, taken_offset: null }],
    ['a date that the user set to UTC', appleVideo, { ...AS_UTC, is_date_edited: true }],
    ['a zero that the user set', appleVideo, { taken_at: '1970-01-01', is_date_edited: true }],
    ['a place that the user set', southern, { latitude: 33.5, is_place_edited: true }],
    ['tags that were removed', jpegWith({ xmp: xmpPacket({}, xmpKeywords('Lake')) }), { tags: [] }],
    ['a name that was read rightly', uniqueJpeg(), { filename: 'PXL_20230101_123456780.jpg' }],
    ['a value that it does not find', uniqueJpeg(), { make: 'Acme' }],
  ]

  const feeds = new Map()

  beforeAll(async () => {
    for (const [name, file, columns] of [...WRONG, ...RIGHT]) {
      feeds.set(name, await store(file, columns))
    }
    await worker.scheduled()
    expect(await backlog()).toBe(0)
  })

  test.each(WRONG)('it corrects %s', async (name, _file, _columns, corrected) => {
    expect(await feeds.get(name)()).toMatchObject([{ data: corrected }])
  })

  test.each(RIGHT)('it leaves %s, and tells the feed nothing', async (name) => {
    expect(await feeds.get(name)()).toEqual([])
  })
})

test('an edit stays, even one that clears a value, or comes while the file is being read', async () => {
  const [before, during] = [
    await storedEarlier(jpegWith(FILE)),
    await storedEarlier(jpegWith(FILE)),
  ]
  await before.user.patch(before.path, { takenAt: null, latitude: null, longitude: null })

  const held = worker.r2.holdReply({ operation: 'get', text: during.id })
  const running = worker.scheduled()
  await held.reached
  await during.user.patch(during.path, { latitude: 1, longitude: 2 })
  held.release()
  await running
  await worker.scheduled()

  expect(await before.read()).toMatchObject({
    takenAt: null,
    latitude: null,
    exif: { make: 'Acme' },
  })
  expect(await during.read()).toMatchObject({ takenAt: FILE.takenAt, latitude: 1, longitude: 2 })
})

test('a rename while the file is being read keeps the date of the new name', async () => {
  const { user, id, path, read } = await storedEarlier(uniqueJpeg(), "filename = '20200101.jpg'")

  const held = worker.r2.holdReply({ operation: 'get', text: id })
  const running = worker.scheduled()
  await held.reached
  await user.patch(path, { filename: '20210202.jpg' })
  held.release()
  await running
  await worker.scheduled()

  expect(await read()).toMatchObject({ timelineAt: '2021-02-02T00:00:00' })
})

test('an old still finds the video that was sent for it since', async () => {
  const { user, read } = await storedEarlier(jpegWith({ makerNote: appleMakerNote('abc') }))
  const video = await user.photo(
    videoWith({ boxes: [keyedMeta({ 'com.apple.quicktime.content.identifier': 'abc' })] }),
  )

  await worker.scheduled()
  expect(await read()).toMatchObject({ motionId: video.id })
})

test('an outage leaves a photo for the next run', async () => {
  const { id, read } = await storedEarlier(jpegWith(FILE))

  const fault = worker.r2.fail({ operation: 'get', text: id })
  await expect(worker.scheduled()).rejects.toThrow()
  fault.release()
  await worker.scheduled()

  expect(await read()).toMatchObject({ latitude: 27 })
})

test('a run is bounded, and a file that is gone holds up nothing', {
  tags: 'slow',
  timeout: 120_000,
}, async () => {
  await hoard(worker.sql, 'many', TEXTS.short, { photos: 3100 })
  await worker.sql("update photos set size = 100 where owner_id = 'many'")

  await worker.scheduled()
  expect(await backlog()).toBe(100)
  await worker.scheduled()
  expect(await backlog()).toBe(0)
})
