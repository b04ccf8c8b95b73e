import { describe, expect, test } from 'vitest'
import { everyPage, signUp } from '../support/api.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
const newUser = () => signUp(worker, { plan: 'pro' })

test('timelineAt is the date taken, else the one in the name, else the upload, and follows edits', async () => {
  const user = await newUser()
  const file = jpegWith({ takenAt: '2024-04-13T20:35:31' })
  const photo = await user.photo(file, { filename: 'IMG-20220121-WA0004.jpg' })
  const edit = async (changes) => (await user.patch(`/api/photos/${photo.id}`, changes)).data

  expect([
    photo,
    await edit({ takenAt: null }),
    await edit({ filename: 'FB_IMG_1424441459711.jpg' }),
    await edit({ filename: 'IMG_19700101_000012.jpg' }),
  ]).toMatchObject([
    { timelineAt: '2024-04-13T20:35:31', timelineSource: 'taken' },
    { timelineAt: '2022-01-21T00:00:00', timelineSource: 'filename' },
    { timelineAt: '2015-02-20T14:10:59', timelineSource: 'filename' },
    { timelineAt: photo.createdAt.slice(0, 19), timelineSource: 'upload' },
  ])
})

describe('in order of timelineAt', () => {
  /** In the order shot. The last of the 13th is a later instant than the first of the 14th. */
  const SHOT = [
    '2024-04-13T00:00:00+14:00',
    '2024-04-13T21:07:00+02:00',
    '2024-04-13T21:01:00+00:00',
    '2024-04-13T23:59:59.001-14:00',
    '2024-04-13T23:59:59.002-14:00',
    '2024-04-13T23:59:59.999-14:00',
    '2024-04-14T00:00:00+14:00',
    '2024-05-01T12:00:00',
  ]

  async function withLibrary() {
    const user = await newUser()
    for (const index of [5, 2, 7, 4, 0, 6, 3, 1]) {
      await user.photo(uniqueJpeg(), { takenAt: SHOT[index], caption: index, favorite: index > 4 })
    }
    const listed = async (query) =>
      (await everyPage(user, '/api/photos', { orderBy: 'timelineAt', limit: 3, ...query }))
        .map(({ caption }) => caption)
        .join('')
    return { user, listed }
  }

  test('photos come by day, then by instant, to the millisecond, and can be searched by date', async () => {
    const { listed } = await withLibrary()
    const compared = (operator, value) =>
      listed({ search: `timelineAt:${value}`, searchFields: `timelineAt:${operator}` })

    expect([await listed(), await listed({ sortedBy: 'desc' })]).toEqual(['01234567', '76543210'])
    expect(await compared('between', '2024-04-13,2024-04-13')).toBe('012345')
    expect(await compared('<=', '2024-04-14')).toBe('0123456')
    expect(await compared('>', '2024-04-13T21:01:00')).toBe('134567')
    expect(await compared('in', '2024-05-01,2024-04-13T23:59:59')).toBe('3457')
  })

  test("the timeline has a row a day, takes the list's filters, and is one round trip", async () => {
    const { user } = await withLibrary()
    await worker.forget()

    expect((await user.get('/api/timeline')).data).toEqual([
      { date: '2024-05-01', count: 1 },
      { date: '2024-04-14', count: 1 },
      { date: '2024-04-13', count: 6 },
    ])
    expect([worker.upstash.count(), worker.neon.count()]).toEqual([0, 1])
    expect((await user.get('/api/timeline', { favorite: false, q: '2' })).data).toEqual([
      { date: '2024-04-13', count: 1 },
    ])
  })
})
