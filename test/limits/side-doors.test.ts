// Ways round a rule, on the built-in plans and beside them.
import { randomUUID } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { signUp } from '../support/api.ts'
import { hoard, TEXTS } from '../support/hoards.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'

describe('on the built-in plans', () => {
  const worker = useWorker({ vars: { LIMITER_OUTAGE: 'deny' } })

  test.each([
    ['DELETE', `/api/photos/${randomUUID()}`],
    ['DELETE', `/api/photos/${randomUUID()}?force=true`],
    ['POST', `/api/photos/${randomUUID()}/restore`],
    ['DELETE', `/api/albums/${randomUUID()}`],
    ['PUT', `/api/albums/${randomUUID()}/photos/${randomUUID()}`],
  ])('%s %s counts though it finds nothing, in one trip to Redis', async (method, path) => {
    const user = await signUp(worker)
    await user.get('/api/me')
    worker.upstash.forget()

    const { status, headers } = await user.request(method, path)

    expect([status, headers.get('x-ratelimit-remaining')]).toEqual([404, '4999'])
    expect(worker.upstash.count()).toBe(1)
  })

  test('a write that Postgres fails is given back', async () => {
    worker.neon.fail()
    const { status, headers } = await (await signUp(worker)).post('/api/albums', { name: 'A' })

    expect([status, headers.get('x-ratelimit-remaining')]).toEqual([503, '5000'])
  })

  test('large stats are not kept in Redis', async () => {
    const user = await signUp(worker)
    await hoard(worker.sql, user.id, TEXTS.cyrillic, { photos: 100 })

    expect((await user.get('/api/photos/stats')).data.byCamera).toHaveLength(100)
    expect([worker.upstash.count('get'), worker.upstash.count('set')]).toEqual([1, 0])
  })

  test("a failure of the stats cache does not refuse another user's upload", async () => {
    const fault = worker.upstash.fail('set')

    expect((await (await signUp(worker)).get('/api/photos/stats')).status).toBe(200)
    expect([fault.hits, (await (await signUp(worker)).upload()).status]).toEqual([1, 201])
  })

  test('/health/ready is 503 if Redis refuses the script', async () => {
    worker.upstash.answer({ status: 400, message: 'ERR Unexpected flag in script' }, /^eval/)

    expect((await worker.fetch('/health/ready')).status).toBe(503)
  })
})

describe('with a rule on photos.restore', () => {
  const restores = [{ name: 'restores', max: 1, window: '1h' }]
  const worker = useWorker({
    vars: { PLANS: { free: { limits: { 'photos.restore': restores } } } },
  })

  test('an upload still takes its photo out of the trash', async () => {
    const [user, bytes] = [await signUp(worker), uniqueJpeg()]
    const { id } = await user.photo(bytes)
    await user.post(`/api/photos/${id}/restore`)
    await user.delete(`/api/photos/${id}`)
    expect((await user.post(`/api/photos/${id}/restore`)).status).toBe(429)

    expect(await user.upload(bytes)).toMatchObject({ status: 200, data: { id, deletedAt: null } })
  })
})
