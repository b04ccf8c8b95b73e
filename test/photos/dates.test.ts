// Dates, places and tags, as the file, the upload and later edits give them.
import { describe, expect, test } from 'vitest'
import { formWith, signUp } from '../support/api.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { xmpKeywords, xmpPacket } from '../support/images-exif.ts'
import { mvhd, videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
const newUser = () => signUp(worker, { plan: 'pro' })
const dateOf = ({ takenAt, takenOffset }) => [takenAt, takenOffset]
const NOON = '2024-04-13T12:00:00'

describe('with an upload', () => {
  test.each([
    [NOON, [NOON, null]],
    [`${NOON}+05:45`, [NOON, '+05:45']],
    [`${NOON}.250-0700`, [NOON, '-07:00']],
    [`${NOON} 02:00`, [NOON, '+02:00']],
    [`${NOON}Z`, [NOON, '+00:00']],
    ['2024-04-13 12:00', [NOON, null]],
    ['2024-02-30T12:00:00', [null, null]],
    [`${NOON}+25:00`, [null, null]],
    ['1970-01-01T00:00:00Z', [null, null]],
    ['2999-01-01T00:00:00Z', [null, null]],
    ['1713009600', [null, null]],
    ['yesterday '.repeat(50), [null, null]],
  ])('takenAt=%s gives %j', async (takenAt, date) => {
    expect(dateOf(await (await newUser()).photo(uniqueJpeg(), { takenAt }))).toEqual(date)
  })

  test("the file's own date wins, unless it is only a UTC time", async () => {
    const user = await newUser()
    const told = { takenAt: `${NOON}+02:00` }
    const video = (padding) =>
      videoWith({ header: mvhd({ createdAt: '2024-04-13T10:00:00' }), padding })

    expect(
      [
        await user.photo(formWith(jpegWith({ takenAt: '2001-02-03T04:05:06' }), told)),
        await user.photo(formWith(video(1), told)),
        await user.photo(video(2)),
      ].map(dateOf),
    ).toEqual([
      ['2001-02-03T04:05:06', null],
      [NOON, '+02:00'],
      ['2024-04-13T10:00:00', '+00:00'],
    ])
  })

  test("the clock in a video's name gives its UTC time a zone", async () => {
    const video = videoWith({ header: mvhd({ createdAt: '2023-06-07T02:39:29' }) })
    const photo = await (await newUser()).photo(video, { filename: 'VID_20230606_193919.mp4' })

    expect(photo).toMatchObject({
      takenAt: '2023-06-06T19:39:29',
      takenOffset: '-07:00',
      timelineAt: '2023-06-06T19:39:29',
    })
  })

  test('keywords become tags, as far as tags allow, and only of a new photo', async () => {
    const user = await newUser()
    const many = Array.from({ length: 60 }, (_, index) => `word ${index}`)
    const keywords = xmpKeywords('Lake', 'LAKE', 'x'.repeat(101), 'a&#0;b', ...many)
    const file = jpegWith({ xmp: xmpPacket({}, keywords) })

    const photo = await user.photo(file)
    expect(photo.tags).toEqual(['Lake', 'a b', ...many.slice(0, 48)])
    expect((await user.get('/api/photos', { tag: 'lake' })).data).toMatchObject([{ id: photo.id }])

    await user.patch(`/api/photos/${photo.id}`, { tags: [] })
    expect((await user.upload(file)).data).toMatchObject({ id: photo.id, tags: [] })
  })
})

describe('with an edit', () => {
  async function editable() {
    const user = await newUser()
    const file = {
      takenAt: '2001-02-03T04:05:06',
      takenOffset: '+01:00',
      latitude: 1,
      longitude: 2,
    }
    const photo = await user.photo(jpegWith(file))
    return { photo, edit: (changes) => user.patch(`/api/photos/${photo.id}`, changes) }
  }

  test.each([
    [{ takenAt: NOON }, { takenAt: NOON, takenOffset: '+01:00' }],
    [{ takenAt: `${NOON}-0330` }, { takenAt: NOON, takenOffset: '-03:30' }],
    [
      { takenAt: NOON, takenOffset: null },
      { takenAt: NOON, takenOffset: null },
    ],
    [{ takenOffset: '+0200' }, { takenAt: '2001-02-03T04:05:06', takenOffset: '+02:00' }],
    [{ takenAt: null }, { takenAt: null, takenOffset: null }],
    [
      { latitude: -90, longitude: 0 },
      { latitude: -90, longitude: 0 },
    ],
    [
      { latitude: null, longitude: null },
      { latitude: null, longitude: null },
    ],
  ])('%j gives %j', async (changes, expected) => {
    expect((await (await editable()).edit(changes)).data).toMatchObject(expected)
  })

  test.each([
    [{ takenAt: '2024-02-30T12:00:00' }, 'takenAt'],
    [{ takenAt: 5 }, 'takenAt'],
    [{ takenOffset: '+15:00' }, 'takenOffset'],
    [{ takenAt: `${NOON}Z`, takenOffset: '+01:00' }, 'takenOffset'],
    [{ latitude: 90.1, longitude: 0 }, 'latitude'],
    [{ latitude: 0, longitude: -181 }, 'longitude'],
    [{ latitude: 3 }, 'longitude'],
    [{ latitude: null, longitude: 3 }, 'latitude'],
  ])('%j is 422 on %s', async (changes, field) => {
    expect((await (await editable()).edit(changes)).body.errors).toMatchObject([{ field }])
  })

  test('a whole record that is sent back changes neither date nor place', async () => {
    const { photo, edit } = await editable()
    await edit({ takenAt: NOON, latitude: 5, longitude: 6 })

    const { data } = await edit({ ...photo, caption: 'Dusk', takenOffset: 'nonsense' })
    expect(data).toMatchObject({
      caption: 'Dusk',
      takenAt: NOON,
      takenOffset: '+01:00',
      latitude: 5,
    })
  })
})
