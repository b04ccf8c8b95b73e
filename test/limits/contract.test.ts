import { beforeEach, describe, expect, test } from 'vitest'
import { MemoryLimiter } from '../../src/limits/memory/memory-limiter.ts'
import { UpstashLimiter } from '../../src/limits/upstash/upstash-limiter.ts'
import { useRedis } from '../support/redis.ts'
import { clientOf, KINDS, METHOD, MINUTE, rules, SECOND, START, userOf } from './support.ts'

const GiB = 1024 ** 3
const UPLOADS = { name: 'uploads', max: 3, window: '10m' }
const BYTES = { name: 'bytes', unit: 'bytes', max: 1000, window: '1000s' }

const uploads = rules(UPLOADS)
const bytes = rules(BYTES)
const both = rules(UPLOADS, BYTES)
const admitted = (decisions) => decisions.map(({ admitted }) => admitted)

describe.each(['memory', ...KINDS])('the %s limiter', (kind) => {
  const redis = kind === 'memory' ? undefined : useRedis({ kind })
  let user: ReturnType<typeof userOf>

  beforeEach(() => {
    user = userOf((options) =>
      redis ? new UpstashLimiter(clientOf(redis), options) : new MemoryLimiter(options),
    )
  })

  test('a window frees each call one window after it was made', async () => {
    await user.charge(uploads)
    user.at(9 * MINUTE)
    await user.spend(uploads, 2)

    expect(await user.charge(uploads)).toMatchObject({ retryAt: START + 10 * MINUTE })
    user.at(10 * MINUTE)
    expect(await user.spend(uploads, 2)).toMatchObject([
      { admitted: true },
      { admitted: false, retryAt: START + 19 * MINUTE },
    ])
  })

  test('a bucket drains evenly, and names the moment at which this cost fits', async () => {
    await user.charge(bytes, 1000)
    user.at(100 * SECOND)

    expect(await user.charge(bytes, 250)).toMatchObject({
      retryAt: START + 250 * SECOND,
      statuses: [{ remaining: 100 }],
    })
  })

  test('20 GiB an hour is counted to the byte', async () => {
    const pro = rules({ ...BYTES, max: 20 * GiB, window: '1h' })
    await user.charge(pro, 20 * GiB)
    user.at(3_599_999)

    const drained = Number((BigInt(20 * GiB) * 3_599_999n) / 3_600_000n)
    expect(await user.charge(pro, drained + 1)).toMatchObject({ retryAt: START + 3_600_000 })
    expect(await user.charge(pro, drained)).toMatchObject({ statuses: [{ remaining: 0 }] })
    expect(await user.charge(pro, 1)).toMatchObject({ admitted: false })
  })

  test('breaking one rule spends nothing of the other, and a smaller call passes', async () => {
    await user.charge(both, 900)

    expect(await user.charge(both, 500)).toMatchObject({ violated: [{ name: 'bytes' }] })
    expect(await user.remaining(both)).toEqual([2, 100])
    expect(await user.charge(both, 100)).toMatchObject({ admitted: true })
  })

  test('a call that breaks two rules waits for the slower', async () => {
    await user.spend(both, 3, 333)

    expect(await user.charge(both, 900)).toMatchObject({
      violated: [{ name: 'uploads' }, { name: 'bytes' }],
      retryAt: START + 899 * SECOND,
    })
  })

  test('a call that can never fit is too large, and costs nothing', async () => {
    await expect(user.charge(both, 1001)).rejects.toMatchObject({ code: 'too_large' })
    expect(await user.remaining(both)).toEqual([3, 1000])
  })

  test.each([Number.NaN, -1, 0.5, Infinity])('a size of %d is a bug', async (size) => {
    await expect(user.charge(bytes, size)).rejects.toThrow(RangeError)
  })

  test('a caller whose clock lags frees nothing, and is told the true moment', async () => {
    user.at(5 * MINUTE)
    await user.charge(uploads)
    user.at(0)
    await user.spend(uploads, 2)

    user.at(10 * MINUTE)
    expect(await user.charge(uploads)).toMatchObject({ retryAt: START + 15 * MINUTE })
  })

  test('no user can reach the count of another', async () => {
    const once = rules({ ...UPLOADS, max: 1 })
    const names = [
      'a',
      'A',
      'a ',
      'a\0',
      'a:*',
      '\ud800',
      '\ud801',
      '\ufffd',
      '\\ud800',
      '\u00e9',
      'e\u0301',
    ]
    const pairs = [
      ...names.map((name) => [name, METHOD]),
      ['a:b', 'c'],
      ['a', 'b:c'],
      ['a","b', 'c'],
    ]
    const chargeAll = () =>
      Promise.all(
        pairs.map(([name, method]) =>
          user.limiter.charge({ user: name, method, rules: once, bytes: 0 }),
        ),
      )

    expect(admitted(await chargeAll())).not.toContain(false)
    expect(admitted(await chargeAll())).not.toContain(true)
  })

  test('a user who is a number is the user of that text', async () => {
    const id = 42
    await user.limiter.charge({ user: id, method: METHOD, rules: uploads, bytes: 0 })

    const [[status]] = await user.limiter.inspect(`${id}`, [{ method: METHOD, rules: uploads }])
    expect(status.remaining).toBe(2)
  })

  test.each([UPLOADS, BYTES])('a max of 0 on $name forbids, and has nothing left', async (rule) => {
    const shut = rules({ ...rule, max: 0 })
    await user.charge(both, 500)

    await expect(user.charge(shut)).rejects.toMatchObject({ code: 'forbidden' })
    expect(await user.statuses(shut)).toMatchObject([{ remaining: 0, resetAt: START }])
  })

  test('reset forgets the named methods only', async () => {
    await user.spend(uploads, 3)

    await user.limiter.reset(user.user, ['albums.create'])
    expect(await user.remaining(uploads)).toEqual([0])
    await user.limiter.reset(user.user, ['albums.create', METHOD])
    expect(await user.remaining(uploads)).toEqual([3])
  })

  describe('a cost of several calls', () => {
    const ten = rules({ ...UPLOADS, max: 10 })

    test('waits until a window has room for all of it', async () => {
      await user.charge(ten, 0, 3)
      user.at(MINUTE)
      await user.charge(ten, 0, 5)

      expect(await user.charge(ten, 0, 5)).toMatchObject({ retryAt: START + 10 * MINUTE })
      expect(await user.charge(ten, 0, 6)).toMatchObject({ retryAt: START + 11 * MINUTE })
      expect(await user.charge(ten, 0, 2)).toMatchObject({ statuses: [{ remaining: 0 }] })
    })

    test('is refunded whole, and leaves other calls of the same moment', async () => {
      const first = await user.charge(ten, 0, 4)
      await user.charge(ten, 0, 3)

      expect(await first.refund(['calls'])).toMatchObject([{ remaining: 7 }])
    })

    test('is refunded by a bucket only as far as it has not drained', async () => {
      const bucket = rules({ ...UPLOADS, max: 10, algorithm: 'bucket' })
      const first = await user.charge(bucket, 0, 6)
      user.at(2 * MINUTE)
      await user.charge(bucket, 0, 5)

      expect(await first.refund(['calls'])).toMatchObject([{ remaining: 5 }])
    })

    test('is too large above the max', async () => {
      await expect(user.charge(ten, 0, 11)).rejects.toMatchObject({
        code: 'too_large',
        message:
          '11 calls can never pass the limit "uploads" on photos.create (10 calls per 10m). ' +
          'Send fewer at a time, or move to a larger plan.',
      })
    })
  })

  describe('refunds', () => {
    test('remove the very call that was charged, in the units named', async () => {
      const first = await user.charge(both, 500)
      user.at(MINUTE)
      await user.charge(both, 0)

      expect(await first.refund(['calls'])).toMatchObject([
        { remaining: 2, resetAt: START + 11 * MINUTE },
        { remaining: 560 },
      ])
    })

    test('return nothing of a call that has left its window', async () => {
      const old = await user.charge(uploads)
      user.at(10 * MINUTE)
      await user.spend(uploads, 3)

      expect(await old.refund(['calls'])).toMatchObject([{ remaining: 0 }])
    })

    test('return only the undrained part of a bucket charge', async () => {
      const first = await user.charge(bytes, 300)
      user.at(100 * SECOND)
      await user.charge(bytes, 400)

      expect(await first.refund(['bytes'])).toMatchObject([{ remaining: 600 }])
    })

    test('return all of a charge that waited behind others, in any order', async () => {
      const [, second, third, fourth] = await user.spend(bytes, 4, 200)
      user.at(100 * SECOND)
      for (const charge of [fourth, second, third]) await charge.refund(['bytes'])

      expect(await user.remaining(bytes)).toEqual([900])
    })

    test('do not take from charges made after a reset', async () => {
      const old = await user.charge(both, 500)
      await user.limiter.reset(user.user, [METHOD])
      user.at(1)
      await user.charge(both, 500)

      await old.refund(['calls', 'bytes'])
      expect(await user.remaining(both)).toEqual([2, 500])
    })
  })

  describe('a ban', () => {
    const banning = rules({ ...UPLOADS, ban: '1h' }, BYTES)

    test('starts at the first refusal, shuts every rule, and is not extended', async () => {
      await user.spend(banning, 4)
      user.at(59 * MINUTE)

      expect(await user.charge(banning)).toMatchObject({
        violated: [{ name: 'uploads' }],
        retryAt: START + 60 * MINUTE,
        statuses: [{ remaining: 0 }, { remaining: 0 }],
      })
      user.at(60 * MINUTE)
      expect(await user.charge(banning)).toMatchObject({ admitted: true })
    })

    test('shorter than the wait for the rule does not shorten that wait', async () => {
      const decisions = await user.spend(rules({ ...UPLOADS, ban: '1s' }), 4)

      expect(decisions[3].retryAt).toBe(START + 10 * MINUTE)
    })

    test('does not bind on a plan without it, and is still there on return', async () => {
      await user.spend(banning, 4)

      expect(await user.charge(rules({ ...UPLOADS, max: 100 }))).toMatchObject({ admitted: true })
      expect(await user.charge(banning)).toMatchObject({ retryAt: START + 60 * MINUTE })
    })
  })

  describe('a move between plans', () => {
    test('keeps the count of a rule of the same name and kind', async () => {
      await user.spend(both, 3, 300)
      const larger = rules(
        { ...UPLOADS, max: 5, window: '5m' },
        { ...BYTES, max: 5000, window: '1h' },
      )

      expect(await user.remaining(larger)).toEqual([2, 4100])
    })

    test('keeps the count of a rule that the new plan lacks', async () => {
      await user.spend(uploads, 3)
      const bucket = rules({ ...UPLOADS, algorithm: 'bucket', window: '1s' })

      expect(admitted(await user.spend(bucket, 3))).toEqual([true, true, true])
      user.at(5 * MINUTE)
      expect(await user.charge(uploads)).toMatchObject({ retryAt: START + 10 * MINUTE })
    })

    test.each([
      { algorithm: 'window', retryAt: START + 60 * MINUTE },
      { algorithm: 'bucket', retryAt: START + 30 * MINUTE },
    ])('and back gains nothing from a faster $algorithm', async ({ algorithm, retryAt }) => {
      const hourly = rules({ ...UPLOADS, algorithm, max: 2, window: '1h' })
      const fast = rules({ ...UPLOADS, algorithm, max: 20, window: '1s' })
      await user.spend(hourly, 2)
      user.at(5 * SECOND)
      expect(await user.charge(fast)).toMatchObject({ statuses: [{ remaining: 19 }] })

      user.at(10 * SECOND)
      expect(await user.charge(hourly)).toMatchObject({ admitted: false, retryAt })
    })

    test('to a longer window counts a call only as long as the rule that admitted it', async () => {
      const hourly = rules({ ...UPLOADS, window: '1h' })
      await user.spend(rules({ ...UPLOADS, window: '1m' }), 2)
      await user.charge(hourly)

      expect(await user.charge(hourly)).toMatchObject({ retryAt: START + MINUTE })
      user.at(MINUTE)
      expect(await user.remaining(hourly)).toEqual([2])
    })

    test('to a smaller window waits until enough calls have left', async () => {
      for (const minute of [0, 1, 2]) {
        user.at(minute * MINUTE)
        await user.charge(uploads)
      }

      const decision = await user.charge(rules({ ...UPLOADS, max: 2 }))
      expect(decision).toMatchObject({ retryAt: START + 11 * MINUTE, statuses: [{ remaining: 0 }] })
    })

    test('to a smaller bucket waits no longer than the old one would have taken', async () => {
      await user.charge(rules({ ...BYTES, max: 1_000_000 }), 500_000)

      expect(await user.charge(bytes, 1)).toMatchObject({ retryAt: START + 500 * SECOND })
    })
  })
})
