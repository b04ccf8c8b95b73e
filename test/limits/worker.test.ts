import { describe, expect, test } from 'vitest'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { BYTES, signIn, UPLOADS, uploadPlan } from './client.ts'

const READS = [{ name: 'reads', max: 2, window: '1m' }]

const worker = useWorker({
  vars: {
    PLANS: {
      free: uploadPlan(UPLOADS, BYTES),
      larger: uploadPlan({ ...UPLOADS, max: 5 }),
      other: uploadPlan({ ...UPLOADS, name: 'other' }),
      strict: uploadPlan({ ...UPLOADS, max: 1, ban: '1h' }),
      layered: uploadPlan(...[1, 2, 3, 4, 5].map((n) => ({ ...UPLOADS, name: `rule-${n}` }))),
      shut: { extends: 'trial', ...uploadPlan({ ...UPLOADS, max: 0 }) },
      reader: { limits: { 'photos.paginate': READS, 'albums.paginate': READS } },
    },
  },
})

test('a plan can extend a built-in one, and shut one method at no cost', async () => {
  const user = await signIn(worker, { plan: 'shut' })

  expect(await user.upload()).toMatchObject({ status: 403, body: { code: 'forbidden' } })
  expect(worker.upstash.count()).toBe(0)
  expect((await user.get('/api/me')).body.data.limits).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ method: 'photos.create', max: 0, remaining: 0 }),
      expect.objectContaining({ method: 'albums.create', name: 'writes', remaining: 5000 }),
    ]),
  )
})

describe('headers', () => {
  test('an admitted call says where every rule stands', async () => {
    const before = Date.now() / 1000
    const { status, headers } = await (await signIn(worker)).upload(1000)

    expect(status).toBe(201)
    expect(headers).toMatchObject({
      'ratelimit-policy':
        '"uploads";q=3;w=600, "upload-bytes";q=10000;qu="content-bytes";w=8640000',
      ratelimit: expect.stringMatching(/^"uploads";r=2;t=\d+, "upload-bytes";r=9000;t=\d+$/),
      'x-ratelimit-limit': '3',
      'x-ratelimit-remaining': '2',
    })
    expect(headers).not.toHaveProperty('retry-after')
    expect(headers['x-ratelimit-reset'] - 600).toBeGreaterThanOrEqual(before)
    expect(headers['x-ratelimit-reset'] - 601).toBeLessThanOrEqual(Date.now() / 1000)
  })

  test('a 429 names the rule, and the call passes after Retry-After', async () => {
    const user = await signIn(worker)
    await user.uploadInTurn(3)

    const { status, headers, body } = await user.upload()
    const retryAfter = Number(headers['retry-after'])

    expect(status).toBe(429)
    expect(headers['x-ratelimit-remaining']).toBe('0')
    expect(body).toMatchObject({
      code: 'rate_limited',
      method: 'photos.create',
      'violated-policies': ['uploads'],
      retryAfter,
    })

    await worker.setClockOffset((retryAfter - 30) * 1000)
    expect(await user.upload()).toMatchObject({ status: 429 })
    await worker.setClockOffset(retryAfter * 1000)
    expect(await user.upload()).toMatchObject({ status: 201 })
  })

  test('a call without rules has none, and never asks Redis', async () => {
    const { status, headers } = await (await signIn(worker)).get('/api/photos')

    expect(status).toBe(200)
    expect(Object.keys(headers).filter((name) => name.includes('ratelimit'))).toEqual([])
    expect(worker.upstash.count()).toBe(0)
  })
})

describe('several rules', () => {
  test('a large upload that is refused spends nothing, and a small one passes next', async () => {
    const user = await signIn(worker)
    await user.upload(8000)

    expect((await user.upload(5000)).body['violated-policies']).toEqual(['upload-bytes'])
    expect(await user.remaining()).toEqual([2, 2000])
    expect(await user.upload(2000)).toMatchObject({ status: 201 })
  })

  test('an upload that can never fit is 413, without a trip to any service', async () => {
    const { status, body } = await (await signIn(worker)).upload(10_001)

    expect([status, body.code]).toEqual([413, 'too_large'])
    expect(body.detail).toContain('upload-bytes')
    expect([worker.upstash.count(), worker.neon.count(), worker.r2.count()]).toEqual([0, 0, 0])
  })

  test.each(['larger', 'free', 'layered'])('a decision on %s is one round trip', async (plan) => {
    const user = await signIn(worker, { plan })
    await user.remaining()
    await worker.forget()

    // Each has a size of its own, so none is answered from the memory of a refusal.
    const statuses = new Set()
    for (let more = 0; more < 6; more++) statuses.add((await user.upload(1000 + more)).status)

    expect(statuses).toEqual(new Set([201, 429]))
    expect(worker.upstash.count()).toBe(6)
  })

  test('any method can have rules, and each counts alone, however the list is filtered', async () => {
    const user = await signIn(worker, { plan: 'reader' })
    const statuses = []
    for (const path of ['photos', 'photos?q=a', 'photos?orderBy=size', 'albums']) {
      statuses.push((await user.get(`/api/${path}`)).status)
    }

    expect(statuses).toEqual([200, 200, 429, 200])
  })
})

describe('refunds are in the headers of the answer', () => {
  const left = ({ headers }) =>
    [...headers.ratelimit.matchAll(/r=(\d+)/g)].map(([, r]) => Number(r))

  test('a duplicate gets its call back', async () => {
    const user = await signIn(worker)
    const photo = uniqueJpeg({ bytes: 1000 })
    await user.post(photo)
    const answer = await user.post(photo)

    expect([answer.status, ...left(answer)]).toEqual([200, 2, 8000])
  })

  test('a file that is no photo gets its call back', async () => {
    const answer = await (await signIn(worker)).post('x'.repeat(1000))

    expect([answer.status, ...left(answer)]).toEqual([415, 3, 9000])
  })

  test.each(['neon', 'r2'])('a failure of %s returns the bytes too', async (service) => {
    const user = await signIn(worker)
    worker[service].fail()
    const answer = await user.upload()
    await worker.heal()

    expect([answer.status, ...left(answer)]).toEqual([503, 3, 10_000])
    expect(await user.remaining()).toEqual([3, 10_000])
  })
})

describe('plans', () => {
  test('an upgrade works on the next call, and no move wipes the count', async () => {
    const free = await signIn(worker)
    const on = (plan) => signIn(worker, { sub: free.sub, plan })

    expect(await free.uploadInTurn(4)).toEqual([201, 201, 201, 429])
    expect(await (await on('larger')).uploadInTurn(3)).toEqual([201, 201, 429])
    expect(await (await on('other')).uploadInTurn(1)).toEqual([201])
    expect(await (await on('unknown')).remaining()).toEqual([0, 7000])
  })

  test('a ban outlasts the window, and is not extended by calls', async () => {
    const user = await signIn(worker, { plan: 'strict' })
    await user.uploadInTurn(2)

    await worker.setClockOffset(50 * 60_000)
    expect((await user.upload()).body.retryAfter).toBeLessThanOrEqual(600)
    await worker.setClockOffset(60 * 60_000)
    expect(await user.upload()).toMatchObject({ status: 201 })
  })

  test('GET /api/me lists the rules in one round trip, and spends nothing', async () => {
    const user = await signIn(worker, { plan: 'reader' })
    await user.get('/api/albums')
    await worker.forget()

    const rule = { name: 'reads', unit: 'calls', max: 2, resetAt: expect.stringMatching(/^20.*Z$/) }
    expect((await user.get('/api/me')).body.data.limits).toEqual([
      { ...rule, method: 'photos.paginate', remaining: 2 },
      { ...rule, method: 'albums.paginate', remaining: 1 },
    ])
    expect(worker.upstash.count()).toBe(1)
    expect(await user.remaining()).toEqual([2, 1])
  })
})

test('a token without the scope is refused before any charge', async () => {
  const { status, body } = await (await signIn(worker, { scope: 'photos:read' })).upload()

  expect([status, body.code]).toEqual([403, 'forbidden'])
  expect(body.detail).toContain('photos:write')
  expect(worker.upstash.count()).toBe(0)
})

test('stats are cached for each owner and each filter, for a minute at most', async () => {
  const [ada, bob] = [await signIn(worker), await signIn(worker)]
  const stats = async (user, query = '') => (await user.get(`/api/photos/stats${query}`)).body
  await ada.upload()
  const first = await stats(ada)
  await ada.upload()
  await worker.forget()

  expect(await stats(ada)).toEqual(first)
  expect(worker.neon.count()).toBe(0)

  expect(await stats(bob)).not.toEqual(first)
  expect(await stats(ada, '?search=type:image/jpeg')).not.toEqual(first)
  expect(worker.neon.count()).toBe(2)

  const [key] = await worker.redis.command('KEYS', 'fstop:cache:*')
  expect(await worker.redis.command('PTTL', key)).toSatisfy((ms) => ms > 0 && ms <= 60_000)
})

describe('two instances on one Redis', () => {
  const second = useWorker(() => ({ sharing: worker }))

  test('admit exactly max between them, through a script flush, on keys that expire', async () => {
    const here = await signIn(worker, { plan: 'larger' })
    const there = await signIn(second, { plan: 'larger', sub: here.sub })
    await here.upload()

    const held = worker.upstash.hold({ operation: 'evalsha', nth: 2 })
    const uploads = Array.from({ length: 40 }, (_, index) => (index % 2 ? here : there).upload())
    await held.reached
    await worker.redis.command('SCRIPT', 'FLUSH')
    held.release()

    const statuses = (await Promise.all(uploads)).map(({ status }) => status)
    expect(statuses.toSorted()).toEqual([...Array(4).fill(201), ...Array(36).fill(429)])
    expect(worker.upstash.count('eval')).toBeGreaterThan(0)

    const logs = [...(await worker.flushLogs()), ...(await second.flushLogs())]
    expect(logs.map(({ event }) => event)).not.toContain('redis_unavailable')

    const keys = await worker.redis.command('KEYS', '*')
    const lifetimes = await Promise.all(keys.map((key) => worker.redis.command('PTTL', key)))
    expect(Math.min(...lifetimes)).toSatisfy((ms) => ms > 0 && ms < Infinity)
  })
})
