import { describe, expect, test } from 'vitest'
import { useWorker } from '../support/worker.ts'
import { signIn, UPLOADS, uploadPlan } from './client.ts'

const PAUSE_MS = 3000

/** Each breaks Redis, and returns what mends it. */
const FAULTS = {
  async stopped({ redis }) {
    await redis.server.stop()
    return () => redis.server.start()
  },
  hanging: ({ upstash }) => upstash.hang().release,
  'answering errors': ({ upstash }) =>
    upstash.answer({ status: 400, message: 'ERR max requests limit exceeded' }).release,
}

// In each, one of three uploads has been used before the outage.
describe.each([
  { mode: 'fallback', during: [201, 201, 429] },
  { mode: 'deny', during: [503, 503, 503] },
])('LIMITER_OUTAGE=$mode', ({ mode, during }) => {
  const worker = useWorker({
    vars: { LIMITER_OUTAGE: mode, LIMITER_TIMEOUT_MS: 2000, PLANS: { free: uploadPlan(UPLOADS) } },
  })

  const redisEvents = async () =>
    (await worker.flushLogs()).filter(({ event }) => event?.startsWith('redis_'))

  /** Mends Redis and steps past the pause, which leaves the Worker out of its outage. */
  async function recover(mend, user) {
    await mend()
    await worker.setClockOffset(PAUSE_MS)
    return user.upload()
  }

  test.each(Object.keys(FAULTS))('with Redis %s', async (fault) => {
    const user = await signIn(worker)
    expect(await user.upload()).toMatchObject({ status: 201 })
    const mend = await FAULTS[fault](worker)
    await worker.forget()

    const { status } = await user.upload()

    // With the clock set back, the pause lasts through these calls on however slow a machine.
    await worker.setClockOffset(-60_000)
    expect([status, ...(await user.uploadInTurn(2))]).toEqual(during)
    for (const path of ['/api/photos', '/api/photos/stats', '/api/me']) {
      expect(await user.get(path)).toMatchObject({ status: 200 })
    }
    expect(worker.upstash.count()).toBe(1)

    // Redis has counted only the first upload and this one.
    const after = await recover(mend, user)
    expect([after.status, after.headers['x-ratelimit-remaining']]).toEqual([201, '1'])

    const events = await redisEvents()
    expect(events.map(({ event }) => event)).toEqual(['redis_unavailable', 'redis_recovered'])
    expect(JSON.stringify(events)).not.toContain(user.sub)
  })

  test('a refund that cannot be sent leaves the answer as it was', async () => {
    const user = await signIn(worker)
    const fault = worker.upstash.fail(/ refund /)

    expect(await user.post('not a photo')).toMatchObject({ status: 415 })
    expect(fault.hits).toBe(1)
    expect(await recover(fault.release, user)).toMatchObject({ status: 201 })
  })

  if (mode !== 'deny') return

  test('the 503 says when to retry, and nothing is stored', async () => {
    const user = await signIn(worker)
    const fault = worker.upstash.fail()

    expect(await user.upload()).toMatchObject({
      headers: { 'retry-after': '5' },
      body: { status: 503, code: 'unavailable' },
    })
    expect([worker.neon.count(), worker.r2.count()]).toEqual([0, 0])
    expect(await recover(fault.release, user)).toMatchObject({ status: 201 })
  })
})
