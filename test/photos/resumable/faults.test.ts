// Races, cuts and failures in a resumable upload: no acknowledged byte is lost, and nothing is left.
import { describe, expect, test } from 'vitest'
import { objectKeys, sha256Of, statusCounts } from '../../support/api.ts'
import { uniqueJpeg } from '../../support/images.ts'
import { stall } from '../../support/stalled.ts'
import { DAY, HOUR } from '../../support/time-travel.ts'
import { CHUNK_TYPE, startCuttingRelay, uploadByClient } from '../../support/tus.ts'
import { nearlyDone, useUploads } from './uploads.ts'

const { worker, newUser, expectNothingLeftAfterTheJob, uploadThrough, cutEachCall } = useUploads()

describe('two requests at once', () => {
  test('of PATCHes with different bytes, one wins, and the file is all of that one', async () => {
    const user = await newUser()
    const files = Array.from({ length: 6 }, () => uniqueJpeg({ bytes: 400_000 }))
    const { url } = await user.create(400_000)

    const answers = await Promise.all(
      files.map((file) => user.patch(url, 0, file.subarray(0, 300_000))),
    )
    const winner = files[answers.findIndex(({ status }) => status === 204)]

    expect(statusCounts(answers)).toEqual({ 204: 1, 409: 5 })
    expect(await objectKeys(worker, `uploads/${url.split('/').at(-1)}`)).toHaveLength(1)
    await user.patch(url, 300_000, winner.subarray(300_000))
    expect(await user.hashes()).toEqual([sha256Of(winner)])
  })

  test('one charge makes one photo, even if whole files race for it', async () => {
    const user = await newUser()
    const { url } = await user.create(2000)
    const held = worker.r2.hold(/^originals/)

    const sending = [1, 2, 3].map(() => user.patch(url, 0, uniqueJpeg({ bytes: 2000 })))
    await expect.poll(() => held.hits).toBe(3)
    held.release()

    const answers = await Promise.all(sending)
    expect(statusCounts(answers)).toEqual({ 204: 1, 409: 2 })
    expect(new Set(answers.map(({ photoId }) => photoId)).size).toBe(1)
    expect(await user.hashes()).toHaveLength(1)
    await expectNothingLeftAfterTheJob()
  })

  test('an upload that is ended while its photo is being made gets none', async () => {
    const user = await newUser()
    const { url, finish } = await nearlyDone(user)
    const held = worker.r2.holdReply(/^originals/)

    const finishing = finish()
    await held.reached
    expect((await user.send('DELETE', url)).status).toBe(204)
    held.release()

    expect((await finishing).status).toBe(404)
    expect(await user.hashes()).toEqual([])
  })

  test('the full offset is not reported before the photo exists', async () => {
    const user = await newUser()
    const { url, bytes, finish } = await nearlyDone(user)
    const held = worker.neon.hold(/insert into "photos"/)

    const finishing = finish()
    await held.reached
    expect((await user.get(url)).data).toMatchObject({ offset: bytes.length - 1, photoId: null })

    const asking = user.head(url)
    held.release()
    expect(await asking).toMatchObject({ offset: bytes.length, photoId: (await finishing).photoId })
  })
})

describe('a bad network', () => {
  test('after a lost last answer, a HEAD and a repeated PATCH both name the photo', async () => {
    const user = await newUser()
    const { url, bytes, finish } = await nearlyDone(user)
    const { photoId } = await finish()
    const done = { offset: bytes.length, photoId }

    expect(await user.head(url)).toMatchObject({ status: 200, ...done })
    expect(await finish()).toMatchObject({ status: 409, ...done })
    expect(await user.patch(url, bytes.length, Buffer.alloc(0))).toMatchObject({
      status: 204,
      ...done,
    })
    expect(await user.hashes()).toHaveLength(1)
  })

  test.each(['close', 'hangUp', 'silence'])('every byte before a %s is kept', async (how) => {
    const user = await newUser()
    const bytes = uniqueJpeg({ bytes: 900_000 })
    const { url } = await user.create(bytes.length)
    await worker.forget()

    const sender = stall(worker.url, new URL(url).pathname, {
      method: 'PATCH',
      token: user.token,
      headers: { 'Tus-Resumable': '1.0.0', 'Upload-Offset': 0, 'Content-Type': CHUNK_TYPE },
      declared: bytes.length,
      body: bytes.subarray(0, 30_001),
    })
    await expect.poll(() => worker.neon.count(/receiving_at/)).toBe(1)
    await user.get(url)
    sender[how]?.()

    expect((await user.head(url)).offset).toBe(30_001)
    expect((await user.patch(url, 30_001, bytes.subarray(30_001))).status).toBe(204)
    expect(await user.hashes()).toEqual([sha256Of(bytes)])
    sender.hangUp()
  })

  test('tus-js-client stores 100 MB with a reset every 10 MB, and sends little twice', {
    tags: 'slow',
  }, async () => {
    const user = await newUser()
    const bytes = uniqueJpeg({ bytes: 100_000_000 })
    using relay = await startCuttingRelay(worker.url, 10_000_000)

    await uploadByClient(relay.url, user.token, bytes)

    expect(await user.hashes()).toEqual([sha256Of(bytes)])
    expect(worker.upstash.count({ operation: 'evalsha', text: 'photos.create' })).toBe(1)
    expect(relay.cuts).toBeGreaterThanOrEqual(10)
    expect(relay.sent).toBeLessThan(1.3 * bytes.length)
  })
})

describe('meanwhile', () => {
  test('a quota that fills ends the upload with 403, and a full one refuses the POST', async () => {
    const user = await newUser({ plan: 'trial' })
    const { url, finish } = await nearlyDone(user)
    for (let n = 0; n < 5; n++) await user.photo()

    expect(await finish()).toMatchObject({ status: 403, code: 'quota_exceeded', offset: null })
    expect((await user.head(url)).status).toBe(404)
    expect(await user.create(9)).toMatchObject({ status: 403, code: 'quota_exceeded' })
    expect(await user.hashes()).toHaveLength(5)
  })

  test('erasing the account takes the bytes at once', async () => {
    const user = await newUser()
    const { url } = await nearlyDone(user)

    await user.delete('/api/me')
    expect(await objectKeys(worker, `uploads/${url.split('/').at(-1)}`)).toEqual([])
  })

  test('an upload lasts 24 hours, and the job leaves it until then', async () => {
    const user = await newUser({ plan: 'pro', exp: Math.floor((Date.now() + 2 * DAY) / 1000) })
    const [kept, abandoned] = [await nearlyDone(user), await nearlyDone(user)]

    await worker.setClockOffset(23 * HOUR)
    await worker.scheduled()
    expect((await kept.finish()).status).toBe(204)

    await worker.setClockOffset(25 * HOUR)
    expect((await abandoned.finish()).status).toBe(404)
    await worker.scheduled()
    expect(await objectKeys(worker, 'uploads/')).toEqual([])
  })

  test('an upload whose pieces are gone, as after a restore, is 404, so the client starts anew', async () => {
    const user = await newUser()
    const { url, finish } = await nearlyDone(user)
    await worker.bucket.delete(await objectKeys(worker, 'uploads/'))

    expect((await finish()).status).toBe(404)
    expect((await user.head(url)).status).toBe(404)
  })

  test('attempts to finish may fail again and again, and the bytes stay', async () => {
    const user = await newUser()
    const { url, bytes, finish } = await nearlyDone(user)
    const sendLastByte = () => user.patch(url, bytes.length - 1, bytes.subarray(-1))
    const fault = worker.r2.fail(/^originals/)

    await finish()
    for (let n = 0; n < 12; n++) expect((await sendLastByte()).status).toBe(503)

    fault.release()
    expect((await sendLastByte()).status).toBe(204)
    expect(await user.hashes()).toEqual([sha256Of(bytes)])
  })
})

describe('a fault at every step', () => {
  test('of an upload at once', () => cutEachCall(2000, 2000))

  test('of an upload in small and large pieces', { tags: 'slow' }, () =>
    cutEachCall(500_000, 200_000),
  )

  test('a cut call to Redis lets the upload through', async () => {
    await uploadThrough(2000, 2000, { service: 'upstash', how: 'fail', nth: 1 })
  })
})
