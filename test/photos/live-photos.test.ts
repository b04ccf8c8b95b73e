import { randomUUID } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { albumOf, listOf, share } from '../shares/guests.ts'
import { everyPage, objectKeys, operatorOf, sha256Of, signUp } from '../support/api.ts'
import { jpegWith } from '../support/images.ts'
import { appleMakerNote } from '../support/images-exif.ts'
import { keyedMeta, videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()

const stillWith = (id, model = 'iPhone') => jpegWith({ makerNote: appleMakerNote(id), model })
const motionWith = (id, padding = 100) =>
  videoWith({ padding, boxes: [keyedMeta({ 'com.apple.quicktime.content.identifier': id })] })

async function newUser() {
  const user = await signUp(worker, { plan: 'pro' })
  const contentId = randomUUID()

  /** Every record as "kind", with "+" if it has a motion and "(trash)" if it is there, oldest first. */
  async function state() {
    const query = { kind: 'image,video,motion', trashed: 'with', orderBy: 'createdAt' }
    return (await everyPage(user, '/api/photos', query)).map(
      ({ kind, motionId, deletedAt }) =>
        `${kind}${motionId ? '+' : ''}${deletedAt ? ' (trash)' : ''}`,
    )
  }
  return { ...user, state, still: stillWith(contentId), motion: motionWith(contentId), contentId }
}

async function withPair() {
  const user = await newUser()
  const [still, motion] = [await user.photo(user.still), await user.photo(user.motion)]
  return {
    user,
    still: `/api/photos/${still.id}`,
    motion: `/api/photos/${motion.id}`,
    ids: [still.id, motion.id],
  }
}

const idsIn = ({ data }) => data.map(({ id }) => id)

async function recover() {
  let step = { done: false }
  while (!step.done) step = (await operatorOf(worker).post('/admin/recover', {})).data
}

describe('pairing', () => {
  test('happens whichever half comes first, and the feed tells of both', async () => {
    const [ann, bob] = [await newUser(), await newUser()]

    const [still, motion] = [await ann.photo(ann.still), await ann.photo(ann.motion)]
    const video = await bob.photo(bob.motion)
    const { meta } = await bob.get('/api/changes')

    expect([still.motionId, motion.kind, video.kind]).toEqual([null, 'motion', 'video'])
    expect((await ann.get(`/api/photos/${still.id}`)).data.motionId).toBe(motion.id)
    expect(await bob.photo(bob.still)).toMatchObject({ kind: 'image', motionId: video.id })

    const { data } = await bob.get('/api/changes', { since: meta.cursor })
    expect(data.map((change) => change.data.kind).sort()).toEqual(['image', 'motion'])
  })

  test('also when they come at once, and never across users', async () => {
    const [ann, bob] = [await newUser(), await newUser()]

    await bob.photo(ann.motion)
    await Promise.all([ann.photo(ann.still), ann.photo(ann.motion)])

    expect((await ann.state()).sort()).toEqual(['image+', 'motion'])
    expect(await bob.state()).toEqual(['video'])
  })

  test('an edited copy with the same identifier makes a pair of its own', async () => {
    const { user } = await withPair()

    await user.photo(stillWith(user.contentId, 'edited'))
    expect(await user.state()).toEqual(['image+', 'motion', 'image'])
    await user.photo(motionWith(user.contentId, 200))
    expect(await user.state()).toEqual(['image+', 'motion', 'image+', 'motion'])
  })

  test('a video does not follow a still that was in the trash before it came', async () => {
    const user = await newUser()
    const still = `/api/photos/${(await user.photo(user.still)).id}`
    await user.delete(still)

    await user.photo(user.motion)
    expect(await user.state()).toEqual(['image (trash)', 'video'])
    await user.post(`${still}/restore`)
    expect(await user.state()).toEqual(['image+', 'motion'])
  })
})

test('lists leave the motion out, while check and usage count it', async () => {
  const { user, motion, ids } = await withPair()
  const listed = async (query) => (await user.get('/api/photos', query)).data.map(({ id }) => id)

  expect(await listed()).toEqual([ids[0]])
  expect(await listed({ kind: 'video,motion' })).toEqual([ids[1]])
  expect((await user.get('/api/photos', { kind: 'film' })).code).toBe('invalid_query')
  expect((await user.get(motion)).data.kind).toBe('motion')
  expect((await user.get('/api/me')).data.usage.photos).toBe(2)
  expect(
    (await user.post('/api/photos/check', { sha256: [sha256Of(user.motion)] })).data,
  ).toMatchObject([{ status: 'present' }])
})

describe('the motion follows its still', () => {
  test('into the trash and out of it', async () => {
    const { user, still } = await withPair()

    await user.delete(still)
    expect(await user.state()).toEqual(['image+ (trash)', 'motion (trash)'])
    await user.post(`${still}/restore`)
    expect(await user.state()).toEqual(['image+', 'motion'])
  })

  test.each(['still', 'motion'])('when the %s is sent again, both come back', async (half) => {
    const { user, still } = await withPair()
    await user.delete(still)

    expect((await user.upload(user[half])).status).toBe(200)
    expect(await user.state()).toEqual(['image+', 'motion'])
  })

  test('when it is deleted for good, with its object and its share of the usage', async () => {
    const { user, still, ids } = await withPair()

    await user.delete(`${still}?force=true`)

    expect(await user.state()).toEqual([])
    expect(await objectKeys(worker)).not.toContain(`originals/${ids[1]}`)
    expect((await user.get('/api/me')).data.usage).toEqual({ photos: 0, bytes: 0 })
    expect((await user.get('/api/changes')).data).toMatchObject([
      { deleted: true },
      { deleted: true },
    ])
  })
})

test('a motion that is trashed or deleted alone leaves an ordinary photo', async () => {
  const { user, motion } = await withPair()

  await user.delete(motion)
  expect(await user.state()).toEqual(['image', 'video (trash)'])
  await user.post(`${motion}/restore`)
  expect(await user.state()).toEqual(['image+', 'motion'])
  await user.delete(`${motion}?force=true`)
  expect(await user.state()).toEqual(['image'])
})

describe('a still takes the place of its video', () => {
  async function withVideo(changes = {}) {
    const user = await newUser()
    const { id } = await user.photo(user.motion)
    await user.patch(`/api/photos/${id}`, changes)
    return { user, video: id }
  }

  test('among the favourites, in albums, as a cover and in shares, and the feed tells', async () => {
    const { user, video } = await withVideo({ favorite: true })
    const album = await albumOf(user, [video])
    await user.patch(`/api/albums/${album}`, { coverId: video })
    const links = [await share(user, { photoIds: [video] }), await share(user, { albumId: album })]
    const { meta } = await user.get('/api/changes')

    const { id } = await user.photo(user.still)

    expect(idsIn(await user.get('/api/photos', { favorite: true }))).toEqual([id])
    expect(idsIn(await user.get('/api/photos', { album, kind: 'image,motion' }))).toEqual([id])
    for (const { url } of links) expect(idsIn(await listOf(url))).toEqual([id])
    const { data } = await user.get('/api/changes', { since: meta.cursor })
    expect(data.find(({ type }) => type === 'album').data.coverId).toBe(id)
  })

  test("with the video's caption and tags, and the date and place that the user set", async () => {
    const edits = { caption: 'Waves', tags: ['Sea'], takenAt: '2020-05-06T07:08:09', latitude: 1 }
    const { user } = await withVideo({ ...edits, longitude: 2 })

    expect(await user.photo(user.still)).toMatchObject({ ...edits, timelineAt: edits.takenAt })
  })

  test('but keeps what it has of its own, and at most 50 tags', async () => {
    const numbers = Array.from({ length: 48 }, (_, n) => `${n}`)
    const user = await newUser()
    const still = `/api/photos/${(await user.photo(user.still)).id}`
    const own = { caption: 'Mine', takenAt: '2001-01-01T00:00:00' }
    await user.patch(still, { ...own, tags: ['sea', 'bố', 'sky'] })
    await user.delete(still)
    const { id } = await user.photo(user.motion)
    const tags = ['SEA', 'bò', ...numbers]
    await user.patch(`/api/photos/${id}`, { caption: 'Its', takenAt: '2002-02-02', tags })

    expect((await user.post(`${still}/restore`)).status).toBe(200)

    expect((await user.get(still)).data).toMatchObject({
      ...own,
      tags: ['sea', 'bố', 'sky', 'bò', ...numbers.slice(0, 46)],
    })
  })

  test('once: a motion that returns from the trash undoes no edit', async () => {
    const { user, video } = await withVideo({ favorite: true, tags: ['Sea'] })
    const album = await albumOf(user, [video])
    const { id } = await user.photo(user.still)
    await user.patch(`/api/photos/${id}`, { favorite: false, tags: [] })
    await user.delete(`/api/albums/${album}/photos/${id}`)

    await user.delete(`/api/photos/${video}`)
    await user.post(`/api/photos/${video}/restore`)

    const { data } = await user.get(`/api/photos/${id}?with=albums`)
    expect(data).toMatchObject({ motionId: video, favorite: false, tags: [], albums: [] })
  })

  test('also of a video that was in the trash when the still came', async () => {
    const { user, video } = await withVideo({ favorite: true })
    await user.delete(`/api/photos/${video}`)
    const { id } = await user.photo(user.still)

    await user.post(`/api/photos/${video}/restore`)

    expect(idsIn(await user.get('/api/photos', { favorite: true }))).toEqual([id])
  })

  test('when the motion is taken out of an album', async () => {
    const { user, video } = await withVideo()
    const album = await albumOf(user, [video])
    await user.photo(user.still)

    await user.delete(`/api/albums/${album}/photos/${video}`)

    expect(idsIn(await user.get('/api/photos', { album }))).toEqual([])
  })

  test('when the motion is shared or put in an album, alone or with it', async () => {
    const { user, ids } = await withPair()
    const [still, motion] = ids

    for (const photoIds of [[motion], [motion, still]]) {
      const album = await albumOf(user, photoIds)
      expect(idsIn(await user.get('/api/photos', { album }))).toEqual([still])
      expect(idsIn(await listOf((await share(user, { photoIds })).url))).toEqual([still])
    }
  })
})

describe('of two stills with one motion', () => {
  async function withEdit() {
    const pair = await withPair()
    const { id } = await pair.user.photo(stillWith(pair.user.contentId, 'edited'))
    return { ...pair, edit: `/api/photos/${id}`, editId: id }
  }

  test.each([
    ['deleted for good', ({ user, still }) => user.delete(`${still}?force=true`)],
    [
      'trashed and then deleted',
      async ({ user, still }) => {
        await user.delete(still)
        await user.delete(`${still}?force=true`)
      },
    ],
    [
      'emptied out of the trash',
      async ({ user, still }) => {
        await user.delete(still)
        await user.delete('/api/photos/trash')
      },
    ],
    [
      'left in the trash for 30 days',
      async ({ user, still }) => {
        await user.delete(still)
        await worker.sql(
          `update photos set deleted_at = deleted_at - interval '31 days' where owner_id = $1`,
          [user.id],
        )
        await worker.scheduled()
      },
    ],
  ])('the second gets it when the first is %s', async (_, remove) => {
    const photos = await withEdit()
    const { user, ids, edit } = photos

    await remove(photos)

    expect(await user.state()).toEqual(['motion', 'image+'])
    expect((await user.get(edit)).data.motionId).toBe(ids[1])
    expect(await objectKeys(worker)).toContain(`originals/${ids[1]}`)
  })

  test('one in the trash gets it too, and brings it back', async () => {
    const { user, still, edit } = await withEdit()
    await user.delete(edit)

    await user.delete(`${still}?force=true`)
    expect(await user.state()).toEqual(['motion (trash)', 'image+ (trash)'])
    await user.post(`${edit}/restore`)
    expect(await user.state()).toEqual(['motion', 'image+'])
  })

  test('it goes when both do', async () => {
    const { user, ids, editId } = await withEdit()

    await user.post('/api/photos/bulk', { action: 'delete', ids: [ids[0], editId] })

    expect(await user.state()).toEqual([])
  })
})

describe('a free video pairs, and its still is listed wherever the video was,', () => {
  const trash = (user, id) => user.delete(`/api/photos/${id}`)
  const restore = (user, id) => user.post(`/api/photos/${id}/restore`)

  /** A second clip beside a pair. It is a favourite, in an album, that album's cover and shared. */
  async function withFreeVideo() {
    const { user, ids } = await withPair()
    const { id: video } = await user.photo(motionWith(user.contentId, 200))
    await user.patch(`/api/photos/${video}`, { favorite: true })
    const album = await albumOf(user, [video])
    await user.patch(`/api/albums/${album}`, { coverId: video })
    const { url } = await share(user, { photoIds: [video] })

    const places = async () => ({
      favorites: idsIn(await user.get('/api/photos', { favorite: true })),
      album: idsIn(await user.get('/api/photos', { album })),
      cover: (await user.get(`/api/albums/${album}`)).data.coverId,
      share: idsIn(await listOf(url)),
    })
    return { user, still: ids[0], motion: ids[1], video, places }
  }

  test.each([
    ["when the still's motion is trashed", ({ user, motion }) => trash(user, motion)],
    [
      "when the still's motion is deleted for good",
      ({ user, motion }) => user.delete(`/api/photos/${motion}?force=true`),
    ],
    [
      'when a still that lost its motion in the trash comes back',
      async ({ user, still, motion }) => {
        await trash(user, still)
        await user.delete(`/api/photos/${motion}?force=true`)
        await restore(user, still)
      },
    ],
    [
      'when it returns from the trash to an older still',
      async ({ user, motion, video }) => {
        await trash(user, video)
        await trash(user, motion)
        await restore(user, video)
      },
    ],
    [
      "when the job reads the video's identifier",
      async ({ user, motion, video }) => {
        const unread = 'update photos set content_id = null, reader_version = 0 where id = $1'
        await worker.sql(unread, [video])
        await trash(user, motion)
        await worker.scheduled()
      },
    ],
    [
      "when a recovery finds the still's motion lost",
      async ({ motion }) => {
        await worker.bucket.delete(`originals/${motion}`)
        await recover()
      },
    ],
  ])('%s', async (_, free) => {
    const photos = await withFreeVideo()
    const { user, still, video, places } = photos

    await free(photos)

    const only = [still]
    expect(await places()).toEqual({ favorites: only, album: only, cover: still, share: only })
    expect((await user.get(`/api/photos/${still}`)).data.motionId).toBe(video)
    expect((await user.get(`/api/photos/${video}`)).data.kind).toBe('motion')
  })

  test('in albums and shares, when it was trashed in one call with the motion', async () => {
    const { user, still, motion, video, places } = await withFreeVideo()

    await user.post('/api/photos/bulk', { action: 'trash', ids: [motion, video] })
    await restore(user, video)

    expect(await places()).toMatchObject({ album: [still], cover: still, share: [still] })
  })
})

test('a recovery pairs what it brings back, and keeps the motion of a still that is lost', async () => {
  const [lostRows, lostStill, edited] = [await withPair(), await withPair(), await withPair()]
  await edited.user.photo(stillWith(edited.user.contentId, 'edited'))
  await worker.sql('delete from photos where id = any($1)', [lostRows.ids])
  await worker.sql('delete from deletions; delete from deleted_contents')
  for (const { ids } of [lostStill, edited]) await worker.bucket.delete(`originals/${ids[0]}`)

  await recover()

  expect(await edited.user.state()).toEqual(['motion', 'image+'])
  expect(await lostRows.user.state()).toEqual(['image+', 'motion'])
  expect(await lostStill.user.state()).toEqual(['video'])
})
