import { randomUUID } from 'node:crypto'
import { describe, expect, test } from 'vitest'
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

test('a recovery pairs what it brings back, and keeps the motion of a still that is lost', async () => {
  const [lostRows, lostStill] = [await withPair(), await withPair()]
  await worker.sql('delete from photos where id = any($1)', [lostRows.ids])
  await worker.sql('delete from deletions; delete from deleted_contents')
  await worker.bucket.delete(`originals/${lostStill.ids[0]}`)

  let step = { done: false }
  while (!step.done) step = (await operatorOf(worker).post('/admin/recover', {})).data

  expect(await lostRows.user.state()).toEqual(['image+', 'motion'])
  expect(await lostStill.user.state()).toEqual(['video'])
})
