import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import type { Call } from '../../src/limits/rate-limiter.ts'
import { createLimits } from '../../src/proxies/create-limits.ts'
import { METHOD, rules } from '../limits/support.ts'
import { useRedis } from '../support/redis.ts'

const redis = useRedis()
const uploads = rules({ name: 'uploads', unit: 'calls', max: 3, window: '10m' })
let call: Call
let lines: object[]

const limitsFor = (outage) =>
  createLimits({ url: redis.url, token: redis.token, timeoutMs: 10_000, outage })
const remaining = async (limiter) => (await limiter.inspect(call.user, [call]))[0][0].remaining
const wait = (ms) => vi.setSystemTime(Date.now() + ms)

beforeEach(() => {
  call = { user: crypto.randomUUID(), method: METHOD, rules: uploads, bytes: 0 }
  lines = []
  vi.useFakeTimers({ toFake: ['Date'] })
  for (const level of ['info', 'error']) {
    vi.spyOn(console, level).mockImplementation((line) => lines.push(JSON.parse(line)))
  }
})

afterEach(() => {
  vi.useRealTimers()
  vi.restoreAllMocks()
})

describe.each(['fallback', 'deny'])('in %s mode', (outage) => {
  test('Redis is left alone for three seconds at a time, and the outage is logged once', async () => {
    const { limiter, cache, ping } = limitsFor(outage)
    const fault = redis.upstash.answer({ status: 400, message: 'ERR max requests limit exceeded' })
    const useAll = () => Promise.allSettled([limiter.charge(call), cache.get('a'), ping()])

    await useAll()
    wait(2999)
    await useAll()
    expect(fault.hits).toBe(3)

    wait(1)
    await useAll()
    expect(fault.hits).toBe(6)

    fault.release()
    wait(3000)
    expect((await useAll()).map(({ status }) => status)).not.toContain('rejected')
    expect(lines).toEqual([
      { level: 'error', event: 'redis_unavailable', reason: 'ERR max requests limit exceeded' },
      { level: 'info', event: 'redis_recovered', outageMs: 6000 },
    ])
  })

  test('inspect takes rules as they are written', async () => {
    const { limiter } = limitsFor(outage)
    const written = { ...call, rules: [{ name: 'uploads', max: 3, window: '10m' }] }
    await limiter.charge(written)

    expect(await limiter.inspect(call.user, [written])).toMatchObject([[{ remaining: 2 }]])
    expect(lines).toEqual([])
  })

  test.each([
    [{ rules: [{ name: 'uploads', max: 3, window: 'soon' }] }, 'photos.create[0].window: '],
    [{ rules: [{ ...uploads[0], name: 'two words' }] }, 'photos.create[0].name: '],
    [{ rules: [{ ...uploads[0], max: 1.5 }] }, 'photos.create[0].max: '],
    [{ rules: undefined }, 'expected a list of rules'],
    [{ method: undefined }, 'expected a method'],
    [{ user: undefined }, "expected a user's id"],
    [{ user: 'é'.repeat(20_000) }, 'too long'],
  ])('mistake %# of a caller is named, and never reaches Redis', async (mistake, message) => {
    const { limiter } = limitsFor(outage)
    const wrong = { ...call, ...mistake }

    await expect(limiter.charge(wrong)).rejects.toThrow(message)
    await expect(limiter.inspect(wrong.user, [wrong])).rejects.toThrow(message)
    expect(redis.upstash.count()).toBe(0)
    expect(lines).toEqual([])
  })

  test('nor does a method that is not in a list, or a call under a max of 0', async () => {
    const { limiter } = limitsFor(outage)
    const shut = { ...call, rules: [{ ...uploads[0], max: 0 }] }

    await expect(limiter.reset(call.user, METHOD)).rejects.toThrow('expected a list')
    await expect(limiter.inspect(call.user, call)).rejects.toThrow('expected a list')
    await expect(limiter.charge(shut)).rejects.toMatchObject({ code: 'forbidden' })
    expect(redis.upstash.count()).toBe(0)
    expect(lines).toEqual([])
  })

  test('a call too large to fit is not an outage', async () => {
    const bytes = rules({ name: 'bytes', unit: 'bytes', max: 5, window: '1h' })
    const charge = limitsFor(outage).limiter.charge({ ...call, rules: bytes, bytes: 6 })

    await expect(charge).rejects.toMatchObject({ code: 'too_large' })
    expect(lines).toEqual([])
  })

  test('looking during an outage shows what this isolate saw admitted', async () => {
    const { limiter } = limitsFor(outage)
    await limiter.charge(call)
    redis.upstash.fail()

    expect(await remaining(limiter)).toBe(2)
  })

  test('a refund that fails reports the charge as standing', async () => {
    const admission = await limitsFor(outage).limiter.charge(call)
    redis.upstash.fail()

    expect(await admission.refund(['calls'])).toEqual(admission.statuses)
  })
})

test('a charge whose reply is lost is not sent again', async () => {
  await remaining(limitsFor('deny').limiter)
  redis.upstash.loseReply({ times: 1 })

  await expect(limitsFor('deny').limiter.charge(call)).rejects.toMatchObject({
    code: 'unavailable',
    service: 'limiter',
  })
  expect(await remaining(limitsFor('deny').limiter)).toBe(2)
})

test('an answer that is not the script’s is an outage, and admits nothing', async () => {
  redis.upstash.answer({ status: 200, body: { result: 'OK' } })

  await expect(limitsFor('deny').limiter.charge(call)).rejects.toMatchObject({
    code: 'unavailable',
  })
})

test('the fallback counts what Redis admitted, less what it refunded', async () => {
  const { limiter } = limitsFor('fallback')
  await limiter.charge(call)
  await (await limiter.charge(call)).refund(['calls'])
  redis.upstash.fail()

  const decisions = await Promise.all([1, 2, 3].map(() => limiter.charge(call)))

  expect(decisions.filter(({ admitted }) => admitted)).toHaveLength(2)
})

test('a call that was just refused is refused again without asking Redis', async () => {
  const { limiter } = limitsFor('deny')
  for (let made = 0; made < 4; made++) await limiter.charge(call)
  redis.forget()

  expect((await limiter.charge(call)).admitted).toBe(false)
  expect(redis.upstash.count()).toBe(0)
})

test('a slow reply from before an outage does not end it', async () => {
  const { ping, limiter } = limitsFor('deny')
  await ping()
  const held = redis.upstash.holdReply(/"ping"/)
  const slow = ping()
  await held.reached

  const fault = redis.upstash.fail()
  await expect(limiter.charge(call)).rejects.toMatchObject({ code: 'unavailable' })
  fault.release()
  held.release()
  await slow

  await expect(ping()).rejects.toMatchObject({ code: 'unavailable' })
})

test.each(['get', 'set'])("the cache's %s fails alone", async (command) => {
  const { cache, limiter } = limitsFor('deny')
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  redis.upstash.fail(command)

  await expect(cache[command]('a', 'b', 1000)).rejects.toMatchObject({ code: 'unavailable' })

  expect(await limiter.charge(call)).toMatchObject({ admitted: true })
  expect(lines).toEqual([])
  expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('cache_unavailable'))
})

test('ping fails if Redis answers but refuses the script', async () => {
  redis.upstash.answer({ status: 400, message: 'ERR unexpected flag in script' }, /^eval/)

  await expect(limitsFor('fallback').ping()).rejects.toMatchObject({ service: 'limiter' })
})

test('the cache returns text unchanged, from a key that expires', async () => {
  const { cache } = limitsFor('deny')
  await cache.set('number', '123', 60_000)

  expect([await cache.get('number'), await cache.get('other')]).toEqual(['123', null])
  expect(await redis.command('PTTL', 'fstop:cache:v1:number')).toBeGreaterThan(0)
})

test.each([
  [{ url: undefined }, 'url: is missing or empty'],
  [{ url: '' }, 'url: is missing or empty'],
  [{ url: 'redis://127.0.0.1' }, 'invalid URL'],
  [{ token: undefined }, 'token: is missing or empty'],
  [{ token: ' ' }, 'token: is missing or empty'],
  [{ timeoutMs: undefined }, 'timeoutMs: expected a number of milliseconds'],
  [{ timeoutMs: 0 }, 'timeoutMs: expected a number of milliseconds'],
  [{ outage: 'Deny' }, 'outage: expected "fallback" or "deny", found "Deny"'],
])('the settings %o are refused, not taken for an outage', (wrong, message) => {
  const settings = { url: redis.url, token: redis.token, timeoutMs: 1000, outage: 'fallback' }

  expect(() => createLimits({ ...settings, ...wrong })).toThrow(message)
})
