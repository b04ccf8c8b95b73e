// Bodies that break off, fall silent or trickle in: what they are answered, charged and allowed to hold.
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { MiB } from '../../src/lib/bytes.ts'
import { objectKeys, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { stall } from '../support/stalled.ts'
import { useWorker } from '../support/worker.ts'

const BYTES = 500 * MiB
const PLANS = {
  free: {
    limits: {
      'photos.create': [
        { name: 'uploads', max: 20, window: '10m' },
        // So slow to drain that the charge can be read to the byte.
        { name: 'bytes', unit: 'bytes', max: BYTES, window: '366d' },
      ],
    },
  },
}

async function used(user) {
  const [calls, bytes] = (await user.get('/api/me')).data.limits
  return { calls: calls.max - calls.remaining, kB: Math.round((BYTES - bytes.remaining) / 1000) }
}

describe('with a short BODY_TIMEOUT_MS', () => {
  const worker = useWorker({ vars: { PLANS, BODY_TIMEOUT_MS: 1500 } })
  const start = ({ token }, options, path = '/api/photos') =>
    stall(worker.url, path, { token, declared: 40_000_000, ...options })

  test.each([
    ['close', 'a photo', uniqueJpeg({ bytes: 2000 })],
    ['close', 'anything', Buffer.alloc(2000)],
    ['hangUp', 'a photo', uniqueJpeg({ bytes: 2000 })],
  ])('13 uploads that %s after 2 kB of %s are charged 26 kB', async (end, _, body) => {
    const user = await signUp(worker)
    // The script's own text has the word too, and is sent once.
    const refunds = () => worker.upstash.count({ operation: 'evalsha', text: ' refund ' })

    for (let sent = 1; sent <= 13; sent++) {
      const admitted = worker.neon.holdReply(/"photo_bytes"/)
      const upload = start(user, { body })
      await admitted.reached
      admitted.release()
      await sleep(30)

      upload[end]()
      await expect.poll(refunds, { timeout: 10_000 }).toBe(sent)
    }

    await expect.poll(() => used(user)).toEqual({ calls: 0, kB: 26 })
  })

  test.each([
    ['its headers', 0],
    ['300 kB', 300],
    ['more than a part', 6000],
  ])('an upload that falls silent after %s is 408, and pays for that alone', async (_, kB) => {
    const user = await signUp(worker)
    const body = kB ? uniqueJpeg({ bytes: kB * 1000 }) : ''

    expect(await start(user, { body }).answer).toMatchObject({
      status: 408,
      code: 'request_timeout',
    })
    expect(await used(user)).toEqual({ calls: 0, kB })
    expect(worker.r2.count('put') + worker.r2.count('complete')).toBe(0)
  })

  test.each([
    ['POST', '/api/albums', 100],
    ['POST', '/api/photos/check', 100_000],
    ['PATCH', `/api/photos/${crypto.randomUUID()}`, 100],
  ])('so is a silent %s %s', async (method, path, declared) => {
    const { answer } = start(await signUp(worker), { method, declared, body: '{"na' }, path)

    expect(await answer).toMatchObject({ status: 408, code: 'request_timeout' })
  })

  test('a slow sender who is never silent for that long is served', async () => {
    const photo = uniqueJpeg({ bytes: 3000 })
    const upload = start(await signUp(worker), { declared: photo.length })

    for (let at = 0; at < photo.length; at += 300) {
      upload.send(photo.subarray(at, at + 300))
      await sleep(250)
    }

    expect(await upload.answer).toMatchObject({ status: 201, data: { size: 3000 } })
  })
})

describe('uploads that stall with a buffer each', { tags: 'slow' }, () => {
  const worker = useWorker({ vars: { PLANS, STORAGE_TIMEOUT_MS: 3000 } })
  const body = uniqueJpeg({ bytes: 10_000 })
  const start = ({ token }) =>
    stall(worker.url, '/api/photos', { token, declared: 6_000_000, body })

  test('of one user hold half the memory, and the rest of them get 503 for free', async () => {
    const [user, other] = [await signUp(worker), await signUp(worker)]
    // The first upload also checks the bucket, with queries of its own.
    await other.photo()
    worker.neon.forget()
    const stalled = Array.from({ length: 6 }, () => start(user))
    await expect.poll(() => worker.neon.count(), { timeout: 10_000 }).toBe(6)

    await other.photo(uniqueJpeg({ bytes: 6_000_000 }))

    const refused = await Promise.race(stalled.map(({ answer }) => answer))
    expect(refused).toMatchObject({ status: 503, retryAfter: 5 })
    expect(await used(user)).toEqual({ calls: 5, kB: 30_000 })
    for (const { hangUp } of stalled) hangUp()
  })

  test('of many users give way to one who is sending', async () => {
    const users = await Promise.all(Array.from({ length: 11 }, () => signUp(worker)))
    await users[0].photo()
    worker.neon.forget()
    const stalled = users.slice(1).map(start)
    await expect.poll(() => worker.neon.count(), { timeout: 10_000 }).toBe(10)

    const { id } = await users[0].photo(uniqueJpeg({ bytes: 6_000_000 }))

    expect(await objectKeys(worker)).toContain(`originals/${id}`)
    expect(await Promise.race(stalled.map(({ answer }) => answer))).toMatchObject({ status: 408 })
    for (const { hangUp } of stalled) hangUp()
  })
})
