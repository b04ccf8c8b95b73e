// The tests of what version 2 began to store. stored-data.ts runs them with its own.
import { describe, expect, test } from 'vitest'
import { objectKeys, operatorOf, sha256Of, signUp } from '../support/api.ts'
import { cornersOf, picture, UPRIGHT } from '../support/images.ts'
import { tusOf } from '../support/tus.ts'
import { useStoredData } from './stored-worker.ts'

export function testWritesSince2({ held, recordedAt }, { worker, moveClocks }) {
  const signInLin = () => signUp(worker, { sub: 'lin' })

  test('an open upload goes on from its offset, and becomes a photo', async () => {
    const { path, offset, rest, photo } = held.uploads.open
    const lin = await signInLin()
    const tus = tusOf(lin)

    expect(await tus.head(path)).toMatchObject({ status: 200, offset })
    const { status, photoId } = await tus.patch(path, offset, Buffer.from(rest, 'base64'))
    expect(status).toBe(204)

    const { data } = await lin.get(`/api/photos/${photoId}`)
    expect(data).toMatchObject(photo)
    expect(sha256Of(await (await worker.fetch(data.urls.original)).bytes())).toBe(photo.sha256)
  })

  test('a finished upload names its photo', async () => {
    const { path, photoId } = held.uploads.finished

    expect(await tusOf(await signInLin()).head(path)).toMatchObject({ status: 200, photoId })
  })

  test('a Live Photo goes to the trash as one', async () => {
    const { stillId, motionId } = held.livePhoto
    const lin = await signInLin()

    await lin.delete(`/api/photos/${stillId}`)

    const trash = await lin.get('/api/photos', { trashed: 'only', kind: 'image,motion' })
    expect(trash.data.map(({ id }) => id).sort()).toEqual([stillId, motionId])
  })

  test('a thumbnail that was made from a supplied preview follows a new one', async () => {
    const lin = await signInLin()
    const path = `/api/photos/${held.videoId}`

    await lin.request('PUT', `${path}/preview`, {
      body: await picture().rotate(180).jpeg().toBuffer(),
    })

    const thumbnail = await worker.fetch((await lin.get(path)).data.urls.thumbnail)
    expect(await cornersOf(await thumbnail.bytes())).toEqual(UPRIGHT.toReversed())
  })

  test('a share ends when it was going to', async () => {
    const { path, expiresAt } = held.expiringShare
    const lifetime = Date.parse(expiresAt) - Date.parse(recordedAt)

    await moveClocks(lifetime - 60_000)
    expect((await worker.fetch(path)).status).toBe(200)
    await moveClocks(lifetime + 60_000)
    expect((await worker.fetch(path)).status).toBe(404)
  })
}

export function describeRecovery({ version }, stored, entryOf) {
  describe(`a restored backup of version ${version}, beside its later bucket`, () => {
    const { rows, laterPhoto } = stored.held.backup
    const { worker } = useStoredData({ ...stored, rows }, entryOf, { isRestore: true })

    test('the job stops, and a recovery repeats an erasure and gives a photo back', async () => {
      const erased = await signUp(worker, { sub: 'erased' })
      const lin = await signUp(worker, { sub: 'lin' })
      const originals = await objectKeys(worker)
      expect((await erased.get('/api/albums')).data).toHaveLength(1)

      await expect(worker.scheduled()).rejects.toThrow()
      expect(await objectKeys(worker)).toEqual(originals)

      let step: { status: number; data: { done: boolean } }
      do {
        step = await operatorOf(worker).post('/admin/recover', {})
        expect(step.status).toBe(200)
      } while (!step.data.done)

      expect((await erased.get('/api/albums')).data).toEqual([])
      expect((await lin.get(`/api/photos/${laterPhoto.id}`)).data).toMatchObject(laterPhoto)
      await worker.scheduled()
    })
  })
}
