import { expect, test } from 'vitest'
import { sha256Of, signUp } from '../../support/api.ts'
import { uniqueJpeg } from '../../support/images.ts'
import { largeVideo } from '../../support/images-video.ts'
import { startCuttingRelay } from '../../support/tus.ts'
import { openApp } from './open-app.ts'

/** Large enough to go by tus, and for a browser to hash it in slices. */
const LARGE = 17_000_000

const photosOf = async (user) => (await user.get('/api/photos')).data
const urisOf = (files) => files.map(({ uri }) => uri)

export function backupContract(worker, newDevice): void {
  const open = (options = {}) => openApp(worker, newDevice, options)

  test('a photo is stored with its name and its fields', async () => {
    const { app, user, file } = await open()
    const bytes = uniqueJpeg({ bytes: 300_000 })
    const album = await user.album()
    const fields = {
      caption: '夕焼け 🌅 a&b=c+d%20\n"#?"',
      favorite: true,
      tags: ['sea & sky'],
      metadata: { assetId: 'A/1+é' },
      latitude: -33.5,
      longitude: 0,
    }
    const photo = await file('Größe 100% #1.jpg', bytes)

    await app.add([
      { ...photo, ...fields, albumId: album.id, takenAt: '2024-04-13T20:35:31+05:45' },
    ])
    const { stored, present, failed } = await app.run()

    expect({ present, failed }).toEqual({ present: [], failed: [] })
    expect(await photosOf(user)).toMatchObject([
      {
        ...fields,
        id: stored[0].id,
        filename: 'Größe 100% #1.jpg',
        sha256: sha256Of(bytes),
        takenOffset: '+05:45',
      },
    ])
    expect((await user.get('/api/photos', { album: album.id })).data).toHaveLength(1)
    expect((await app.bytesSent()).at(-1)).toBe(bytes.length)
    expect(await app.pending()).toEqual([])
  })

  test('what the server has seen is not sent, and stays trashed or deleted', async () => {
    const { app, user, file } = await open()
    const known = { present: uniqueJpeg(), trashed: uniqueJpeg(), deleted: uniqueJpeg() }
    const kept = await user.photo(known.present)
    const [trashed, deleted] = [await user.photo(known.trashed), await user.photo(known.deleted)]
    await user.delete(`/api/photos/${trashed.id}`)
    await user.delete(`/api/photos/${deleted.id}?force=true`)

    for (const [name, bytes] of Object.entries(known)) await app.add([await file(name, bytes)])
    const { present } = await app.run()

    expect(Object.fromEntries(present.map(({ status, id }) => [status, id]))).toEqual({
      present: kept.id,
      trashed: trashed.id,
      deleted: null,
    })
    expect(await app.bytesSent()).toEqual([])
    expect(await photosOf(user)).toMatchObject([{ id: kept.id }])
  })

  test('a file that is gone, empty or no photo fails with its reason, and stops no other', async () => {
    const { app, device, file } = await open()
    const text = await file('notes.jpg', Buffer.from('%PDF-1.7 notes'))
    const empty = await file('empty.jpg', Buffer.alloc(0))

    await app.add([
      { uri: device.missing, caption: 'gone' },
      { ...text, caption: 'text' },
      { ...empty, caption: 'empty' },
      { ...(await file('good.jpg')), caption: 'good' },
    ])
    const { stored, failed } = await app.run()

    expect(stored).toMatchObject([{ caption: 'good' }])
    expect(Object.fromEntries(failed.map((one) => [one.caption, one]))).toMatchObject({
      gone: { code: 'unreadable' },
      text: { code: 'unsupported_type', reason: expect.stringContaining('PDF') },
      empty: { reason: expect.stringContaining('empty') },
    })
    expect(await app.pending()).toEqual([])
  })

  test('a large file goes on from where it was after an abort and a restart', async () => {
    using relay = await startCuttingRelay(worker.url, Infinity)
    const { app, user, file, relaunch } = await open({ url: relay.url })
    const video = largeVideo(LARGE).bytesAt(0, LARGE)
    const uploads = () =>
      worker.sql('select "offset" from resumable_uploads where owner_id = $1', [user.id])

    // The server keeps the first piece, and no more.
    let pieces = 0
    const stall = worker.r2.hang(({ key }) => key?.startsWith('uploads/') && ++pieces > 1)
    await app.add([{ ...(await file('clip.mp4', video)), caption: '夕焼け' }])
    const running = app.run()
    await stall.reached
    await app.abort()
    expect(await running).toMatchObject({ rejected: { name: 'AbortError' } })
    stall.release()
    await worker.settled()

    const kept = Number((await uploads())[0].offset)
    const sentBefore = relay.sent
    const restarted = await relaunch()
    const { stored } = await restarted.run()

    expect(kept).toBeGreaterThan(1_000_000)
    expect(relay.sent - sentBefore).toBeLessThan(LARGE - kept + 20_000)
    expect((await restarted.bytesSent()).at(-1)).toBe(LARGE)
    expect(await uploads()).toHaveLength(1)
    expect(await photosOf(user)).toMatchObject([
      { id: stored[0].id, filename: 'clip.mp4', caption: '夕焼け', sha256: sha256Of(video) },
    ])
  })

  test('a refused token is refreshed, and one that stays refused keeps the queue', async () => {
    const { app, user, file } = await open()
    const expired = await worker.token({ sub: user.id, exp: 1 })
    await app.add([await file('a.jpg')])

    await app.signIn(expired)
    expect(await app.run()).toMatchObject({ rejected: { code: 'unauthenticated' } })

    await app.signIn(expired, user.token)
    expect((await app.run()).stored).toHaveLength(1)
  })

  test('a full quota keeps the queue, which is stored once there is room', async () => {
    const { app, user, file, relaunch } = await open({ plan: 'full' })
    const { id } = await user.photo()
    await app.add([await file('a.jpg')])

    expect(await app.run()).toMatchObject({ rejected: { code: 'quota_exceeded' } })

    await user.delete(`/api/photos/${id}?force=true`)
    await (await relaunch()).run()
    expect(await photosOf(user)).toMatchObject([{ filename: 'a.jpg' }])
  })

  test("one user's queue waits for them while another is signed in", async () => {
    const { app, user, file, relaunch } = await open()
    const other = await signUp(worker)
    await app.add([await file('mine.jpg')])
    const queued = urisOf(await app.pending())

    await app.signIn(other.token)
    expect(await app.pending()).toEqual([])
    await app.add([await file('theirs.jpg')])
    await app.run()

    expect(urisOf((await (await relaunch(user)).run()).stored)).toEqual(queued)
    expect(await photosOf(user)).toMatchObject([{ filename: 'mine.jpg' }])
    expect(await photosOf(other)).toMatchObject([{ filename: 'theirs.jpg' }])
  })
}
