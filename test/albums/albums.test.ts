import { randomUUID } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { signUp, statusCounts } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker({ vars: { PLANS: { free: {}, single: { quota: { albums: 1 } } } } })

describe('a cover', () => {
  async function withAlbum() {
    const user = await signUp(worker)
    const [older, newer] = [(await user.photo()).id, (await user.photo()).id]
    const path = `/api/albums/${(await user.album()).id}`
    const cover = async () => (await user.get('/api/albums?with=cover')).data[0].cover
    return { user, older, newer, path, cover }
  }

  test('is the chosen photo, or else the newest, in one round trip', async () => {
    const { user, older, newer, path, cover } = await withAlbum()
    expect(await cover()).toBeNull()

    await user.post(`${path}/photos`, { add: [newer, older] })
    await worker.forget()
    const shown = await cover()
    expect(worker.neon.count()).toBe(1)
    expect(shown).toEqual((await user.get(`/api/photos/${newer}`)).data)

    expect((await user.patch(path, { coverId: older })).data.coverId).toBe(older)
    expect((await cover()).id).toBe(older)
    await user.delete(`/api/photos/${older}`)
    expect((await cover()).id).toBe(newer)
  })

  test('is cleared when its photo is deleted, and the feed tells of that', async () => {
    const { user, older, path } = await withAlbum()
    await user.patch(path, { coverId: older })
    const { meta } = await user.get('/api/changes')

    await user.delete(`/api/photos/${older}?force=true`)

    const { data } = await user.get('/api/changes', { since: meta.cursor })
    expect(data.find(({ type }) => type === 'album').data.coverId).toBeNull()
  })

  test.each([
    ['alone', (user, path, id) => user.delete(`${path}/photos/${id}`)],
    ['in bulk', (user, path, id) => user.post(`${path}/photos`, { remove: [id] })],
  ])('is cleared when its photo is taken out of that album %s', async (_, takeOut) => {
    const { user, older, newer, path } = await withAlbum()
    const other = `/api/albums/${(await user.album()).id}`
    for (const album of [path, other]) {
      await user.post(`${album}/photos`, { add: [older, newer] })
      await user.patch(album, { coverId: older })
    }
    await takeOut(user, other, newer)
    const { meta } = await user.get('/api/changes')

    await takeOut(user, path, older)

    expect((await user.get(`${path}?with=cover`)).data.cover.id).toBe(newer)
    expect((await user.get(other)).data.coverId).toBe(older)
    const { data } = await user.get('/api/changes', { since: meta.cursor })
    expect(data.filter(({ type }) => type === 'album')).toMatchObject([{ data: { coverId: null } }])
  })

  test("is 422 for an unknown photo and for another user's alike, and Postgres refuses it too", async () => {
    const [{ user, path, older }, other] = [await withAlbum(), await withAlbum()]

    const unknown = await user.patch(path, { coverId: randomUUID() })
    const foreign = await user.post('/api/albums', { name: 'Mine', coverId: other.older })
    expect(unknown.body.errors).toMatchObject([{ field: 'coverId' }])
    expect(foreign.body.errors).toEqual(unknown.body.errors)

    const steal = worker.sql('update albums set cover_id = $1 where owner_id = $2', [
      older,
      other.user.id,
    ])
    await expect(steal).rejects.toThrow('foreign key')
  })

  test('does not stand in the way of erasing the account', async () => {
    const { user, older, path } = await withAlbum()
    await user.put(`${path}/photos/${older}`)
    await user.patch(path, { coverId: older })

    expect((await user.delete('/api/me')).status).toBe(204)
  })
})

describe('Idempotency-Key', () => {
  const create = (user, key, name = 'Trip') =>
    user.request('POST', '/api/albums', {
      headers: { 'idempotency-key': key },
      body: JSON.stringify({ name }),
    })

  test('gives the first album again, even to calls at once or on a full quota', async () => {
    const user = await signUp(worker, { plan: 'single' })

    const answers = await Promise.all(['a', 'b', 'c', 'd'].map((name) => create(user, 'k', name)))

    expect(statusCounts(answers)).toEqual({ 201: 1, 200: 3 })
    for (const { data } of answers) expect(data).toEqual(answers[0].data)
    expect((await create(user, 'other')).code).toBe('quota_exceeded')
  })

  test('belongs to one user, and has a limit on its length', async () => {
    const [ann, bob] = [await signUp(worker), await signUp(worker)]

    const answers = [
      await create(ann, 'k'),
      await create(bob, 'k'),
      await create(ann, 'k'.repeat(256)),
    ]
    expect(answers.map(({ status }) => status)).toEqual([201, 201, 400])
  })
})
