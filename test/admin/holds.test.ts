import { randomUUID } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { albumOf, listOf, share, statusOf } from '../shares/guests.ts'
import { everyPage, objectKeys, operatorOf, sha256Of, signUp } from '../support/api.ts'
import { jpegWith, plainJpeg, uniqueJpeg } from '../support/images.ts'
import { appleMakerNote } from '../support/images-exif.ts'
import { keyedMeta, videoWith } from '../support/images-video.ts'
import { tusOf } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'
import { asOperator } from './backups.ts'

const PLANS = { free: { extends: 'pro' }, reviewed: { extends: 'pro', holdUploads: true } }
const worker = useWorker({ vars: { PLANS } })

const review = (id, change) => operatorOf(worker).patch(`/admin/photos/${id}`, change)
const hold = (id) => review(id, { held: true })
const release = (id) => review(id, { held: false })
const isHeld = async (id) => (await operatorOf(worker).get(`/admin/photos/${id}`)).data.held

describe('a hold', () => {
  test('takes a photo from guests until its release, and not from its owner', async () => {
    const user = await signUp(worker)
    const [photo, other] = [await user.photo(), await user.photo()]
    const albumId = await albumOf(user, [photo.id, other.id])
    await user.patch(`/api/albums/${albumId}`, { coverId: photo.id })
    const { url, link } = await share(user, { albumId, originals: true })
    const { headers } = await fetch(link(photo.id, 'thumbnail'), { method: 'HEAD' })
    const revalidating = { headers: { 'if-none-match': headers.get('etag') } }

    expect((await hold(photo.id)).data).toMatchObject({ held: true, ownerId: user.id })

    expect((await listOf(url)).data).toMatchObject([{ id: other.id }])
    for (const page of [url, link(other.id)]) {
      expect(await (await fetch(page)).text()).not.toContain(photo.id)
    }
    for (const below of [[], ['original'], ['preview'], ['thumbnail']]) {
      expect(await statusOf(link(photo.id, ...below), revalidating)).toBe(404)
    }
    expect(await statusOf(photo.urls.thumbnail)).toBe(200)

    await release(photo.id)
    expect(await statusOf(link(photo.id, 'thumbnail'))).toBe(200)
  })

  test('is one change in the feed, leaves updatedAt alone, and is logged', async () => {
    const user = await signUp(worker)
    const { id, updatedAt } = await user.photo()
    const start = (await user.get('/api/changes')).meta.cursor

    await hold(id)
    const { data, meta } = await user.get('/api/changes', { since: start })
    expect(data).toMatchObject([{ id, data: { held: true, updatedAt } }])

    await hold(id)
    expect((await user.get('/api/changes', { since: meta.cursor })).data).toEqual([])
    expect(await worker.flushLogs()).toContainEqual(
      expect.objectContaining({ event: 'admin_change', action: 'hold', user: user.id, photo: id }),
    )
  })

  test('is lifted by nothing that the owner does', async () => {
    const user = await signUp(worker)
    const bytes = uniqueJpeg()
    const photo = await user.photo(bytes)
    const [path, ids] = [`/api/photos/${photo.id}`, [photo.id]]
    const bulk = (action, changes?) => user.post('/api/photos/bulk', { action, ids, changes })
    await hold(photo.id)

    const attempts = {
      patch: () => user.patch(path, { held: false, caption: 'Fine' }),
      wholeRecord: () => user.put(path, photo),
      wholeRecordIfMatch: async () => {
        const { data } = await user.get(path)
        const headers = { 'if-match': `"${data.updatedAt}"`, 'content-type': 'application/json' }
        return user.request('PUT', path, {
          headers,
          body: JSON.stringify({ ...data, held: false }),
        })
      },
      bulk: () => bulk('update', { held: false }),
      rendition: () => user.request('PUT', `${path}/preview`, { body: plainJpeg() }),
      restore: () => user.delete(path).then(() => user.post(`${path}/restore`)),
      bulkRestore: () => bulk('trash').then(() => bulk('restore')),
      duplicate: () => user.upload(bytes, { held: false }),
      duplicateOfTrash: () =>
        user.delete(path).then(() => user.upload(bytes, { sha256: sha256Of(bytes) })),
    }
    for (const [name, attempt] of Object.entries(attempts)) {
      await attempt()
      expect((await user.get(path)).data.held, name).toBe(true)
    }
  })

  test("covers a Live Photo's motion, which the still's release leaves held", async () => {
    const user = await signUp(worker)
    const contentId = randomUUID()
    const boxes = [keyedMeta({ 'com.apple.quicktime.content.identifier': contentId })]
    const [stillBytes, motionBytes] = [
      jpegWith({ makerNote: appleMakerNote(contentId) }),
      videoWith({ boxes }),
    ]
    const [still, motion] = [await user.photo(stillBytes), await user.photo(motionBytes)]

    await hold(still.id)
    await release(still.id)
    expect({ still: await isHeld(still.id), motion: await isHeld(motion.id) }).toEqual({
      still: false,
      motion: true,
    })

    await release(motion.id)
    await operatorOf(worker).delete(`/admin/photos/${still.id}`)
    expect(await user.photo(motionBytes)).toMatchObject({ kind: 'video', held: true })
  })
})

describe('bytes that the operator has held or deleted', () => {
  test('come back held by every path, even to a new account, until they are released', async () => {
    const user = await signUp(worker)
    const bytes = uniqueJpeg()
    const first = await user.photo(bytes)
    await user.delete(`/api/photos/${first.id}`)

    expect((await operatorOf(worker).delete(`/admin/photos/${first.id}`)).status).toBe(204)
    expect(await objectKeys(worker)).not.toContain(`originals/${first.id}`)
    expect((await user.get('/api/me')).data.usage.photos).toBe(0)

    await tusOf(user).create(bytes.length, {}, bytes)
    expect((await user.get('/api/photos')).data).toMatchObject([{ held: true }])

    await user.delete('/api/me')
    const again = await user.photo(bytes)
    expect(again.held).toBe(true)

    await release(again.id)
    await user.delete(`/api/photos/${again.id}?force=true`)
    expect((await user.photo(bytes)).held).toBe(false)
  })

  test("are held for their owner, and not in another user's library", async () => {
    const [user, other] = [await signUp(worker), await signUp(worker)]
    const bytes = uniqueJpeg()
    const { id } = await user.photo(bytes)
    await hold(id)
    await user.delete(`/api/photos/${id}?force=true`)

    expect((await user.photo(bytes)).held).toBe(true)
    expect((await other.photo(bytes)).held).toBe(false)
  })
})

describe('on a plan that holds uploads, a supplied rendition', () => {
  async function releasedPhoto() {
    const user = await signUp(worker, { plan: 'reviewed' })
    const { id } = await user.photo()
    await release(id)

    const supply = (body = plainJpeg()) =>
      user.request('PUT', `/api/photos/${id}/preview`, { body })
    return { user, id, supply }
  }

  test('holds the photo before it is stored, and again after a release in between', async () => {
    const { id, supply } = await releasedPhoto()
    const write = worker.r2.hold({ operation: 'put', nth: 1 })

    const supplying = supply()
    await write.reached
    expect(await isHeld(id)).toBe(true)
    await release(id)
    write.release()

    expect((await supplying).status).toBe(204)
    expect(await isHeld(id)).toBe(true)
  })

  test('does not reach a guest who was let in just before', async () => {
    const { user, id, supply } = await releasedPhoto()
    const { link } = await share(user, { photoIds: [id] })
    const lookUp = worker.neon.holdReply({ text: 'share_links', nth: 1 })

    const asking = statusOf(link(id, 'preview'))
    await lookUp.reached
    await supply()
    lookUp.release()

    expect(await asking).toBe(404)
  })

  test('holds nothing if it is refused', async () => {
    const { id, supply } = await releasedPhoto()

    expect((await supply(Buffer.from('Not an image'))).status).toBe(415)
    expect(await isHeld(id)).toBe(false)
  })

  test('fails a release of a held photo from before its picture is stored', async () => {
    const { id, supply } = await releasedPhoto()
    const { previewAt } = (await hold(id)).data
    const storing = worker.r2.hold({ operation: 'put', nth: 1 })
    const supplying = supply()
    await storing.reached

    const verdict = await review(id, { held: false, previewAt })
    storing.release()
    await supplying

    expect(verdict.code).toBe('conflict')
  })

  test('fails a release that names the earlier previewAt', async () => {
    const { user, id, supply } = await releasedPhoto()
    await supply()

    expect((await review(id, { held: false, previewAt: null })).code).toBe('conflict')
    expect(await isHeld(id)).toBe(true)

    const { previewAt } = (await user.get(`/api/photos/${id}`)).data
    expect((await review(id, { held: false, previewAt })).data.held).toBe(false)
  })
})

test("the queue has all users' held photos, oldest first, with the trash", async () => {
  const [ann, bob] = [await signUp(worker), await signUp(worker)]
  const photos = [await ann.photo(), await bob.photo(), await ann.photo(), await bob.photo()]
  const [first, second, , third] = photos.map(({ id }) => id)
  for (const id of [third, first, second]) await hold(id)
  await bob.delete(`/api/photos/${third}`)

  const queue = await everyPage(operatorOf(worker), '/admin/photos', { held: true, limit: 2 })

  expect(queue.filter(({ ownerId }) => [ann.id, bob.id].includes(ownerId))).toMatchObject([
    { id: first, ownerId: ann.id, urls: { original: expect.stringContaining(first) } },
    { id: second, ownerId: bob.id },
    { id: third, deletedAt: expect.any(String) },
  ])
})

test('If-Match refuses a verdict on a photo that was edited since, even during the call', async () => {
  const [user, operator] = [await signUp(worker, { plan: 'reviewed' }), operatorOf(worker)]
  const { id } = await user.photo()
  const path = `/admin/photos/${id}`
  const etag = async () => (await operator.get(path)).headers.get('etag')
  const send = (method, tag) =>
    operator.request(method, path, {
      headers: { 'if-match': tag, 'content-type': 'application/json' },
      body: method === 'PATCH' ? '{"held": false}' : undefined,
    })

  const reviewed = await etag()
  const lookUp = worker.neon.holdReply({ text: /^select .* from "photos"/, nth: 1 })
  const releasing = send('PATCH', reviewed)
  await lookUp.reached
  await user.patch(`/api/photos/${id}`, { caption: 'Not reviewed' })
  lookUp.release()

  expect((await releasing).code).toBe('precondition_failed')
  expect((await send('DELETE', reviewed)).code).toBe('precondition_failed')
  expect(await isHeld(id)).toBe(true)
  expect((await send('PATCH', `W/${await etag()}`)).data.held).toBe(false)
})

test('a wrong request is refused with its cause', async () => {
  const operator = operatorOf(worker)
  const { id } = await (await signUp(worker)).photo()
  const usersCursor = (await operator.get('/admin/users', { limit: 1 })).meta.nextCursor

  for (const query of [{ held: false }, { cursor: usersCursor ?? 'none' }, { owner: 'ann' }]) {
    expect((await operator.get('/admin/photos', query)).code).toBe('invalid_query')
  }
  for (const change of [{}, { held: 'yes' }, { held: true, caption: 'Mine' }]) {
    expect((await review(id, change)).code).toBe('validation_failed')
  }
  for (const unknown of [randomUUID(), 'abc']) {
    const path = `/admin/photos/${unknown}`
    for (const answer of [
      await operator.get(path),
      await hold(unknown),
      await operator.delete(path),
    ]) {
      expect(answer.code).toBe('not_found')
    }
  }
})

test('fstop photos holds, lists, shows, releases and deletes', { tags: 'slow' }, async () => {
  const photos = (args, input?) => asOperator(worker, ['photos', ...args], input)
  const user = await signUp(worker)
  const { id, urls } = await user.photo(undefined, { caption: 'Red \x1b[31m' })

  expect(JSON.parse((await photos(['hold', id, '--json'])).stdout).held).toBe(true)
  expect((await photos(['held'])).stdout).toMatch(new RegExp(`^${id} +${user.id} +image +yes`, 'm'))

  const { stdout } = await photos(['show', id])
  expect(stdout).toContain('Red ?[31m')
  expect(stdout).toContain(urls.preview.split('?')[0])

  await photos(['release', id])
  expect((await photos(['delete', id], 'no\n')).stderr).toContain('Nothing was changed')
  expect(await isHeld(id)).toBe(false)

  expect((await photos(['delete', id, '--yes'])).stdout).toBe(`Deleted ${id}.\n`)
  expect((await user.get(`/api/photos/${id}`)).status).toBe(404)
})
