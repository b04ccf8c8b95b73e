import { describe, expect, test } from 'vitest'
import { UpstashLimiter } from '../../src/limits/upstash/upstash-limiter.ts'
import { useRedis } from '../support/redis.ts'
import { clientOf, KINDS, keyOf, METHOD, MINUTE, rules, START, userOf } from './support.ts'

const UPLOADS = { name: 'uploads', max: 10, window: '10m' }
const three = rules(
  UPLOADS,
  { name: 'daily', algorithm: 'bucket', max: 100, window: '1d' },
  { name: 'bytes', unit: 'bytes', max: 1000, window: '1h' },
)

describe.each(KINDS)('on %s Redis', (kind) => {
  const redis = useRedis({ kind })
  const newUser = () => userOf((options) => new UpstashLimiter(clientOf(redis), options))

  test('a flushed script is sent again, and the count carries on', async () => {
    const user = newUser()
    await user.spend(three, 4)
    await redis.command('SCRIPT', 'FLUSH')
    redis.forget()

    const decisions = await user.spend(three, 2)

    expect(decisions[1].statuses[0].remaining).toBe(4)
    expect(redis.upstash.calls.map(({ operation }) => operation)).toEqual([
      'evalsha',
      'eval',
      'evalsha',
    ])
  })

  test('an error is not taken for a lost script because of a user name', async () => {
    redis.upstash.answer({ status: 400, message: 'ERR busy' })
    const call = { user: 'NOSCRIPT', method: METHOD, rules: three, bytes: 0 }

    await expect(newUser().limiter.charge(call)).rejects.toThrow('ERR busy')
    expect(redis.upstash.count()).toBe(1)
  })

  test('a key expires a minute after the last thing that it counts', async () => {
    const user = newUser()
    const lifetime = async () =>
      Math.round((await redis.command('PTTL', keyOf(user.user))) / MINUTE)
    const once = rules({ ...UPLOADS, name: 'once', max: 1, window: '1s', ban: '1h' })

    await user.charge(rules(UPLOADS))
    const short = await user.charge(once)
    expect(await lifetime()).toBe(11)

    await user.charge(once)
    expect(await lifetime()).toBe(61)

    await redis.command('DEL', keyOf(user.user))
    await short.refund(['calls'])
    expect(await lifetime()).toBe(1)
  })

  test('looking creates no key', async () => {
    const user = newUser()

    expect(await user.remaining(three)).toEqual([10, 100, 1000])
    expect(await redis.command('EXISTS', keyOf(user.user))).toBe(0)
  })

  test('a state in the v1 format is read', async () => {
    const user = newUser()
    const lines = [
      START,
      `window:calls:uploads ${START + 10 * MINUTE} ${START - MINUTE}${START}`,
      `bucket:bytes:bytes ${START + 30 * MINUTE} 500 0 ${START} 3600000 ${START} 600 600/100`,
    ]
    await redis.command('SET', keyOf(user.user), `${lines.join('\n')}\n`)

    expect(await user.statuses(three)).toMatchObject([
      { remaining: 8, resetAt: START + 9 * MINUTE },
      { remaining: 100, resetAt: START },
      { remaining: 500, resetAt: START + 30 * MINUTE },
    ])
  })

  test('a state that names no pace outlasts a visit to a faster plan', async () => {
    const user = newUser()
    const line = `window:calls:uploads ${START + 10 * MINUTE} ${START}${START}`
    await redis.command('SET', keyOf(user.user), `${START}\n${line}\n`)

    user.at(MINUTE)
    await user.charge(rules({ ...UPLOADS, window: '1s' }))
    user.at(2 * MINUTE)
    expect(await user.statuses(rules(UPLOADS))).toMatchObject([
      { remaining: 8, resetAt: START + 10 * MINUTE },
    ])
  })

  test('a window of 1,000 holds exactly that, and frees its oldest call first', async () => {
    const user = newUser()
    const wide = rules({ ...UPLOADS, max: 1000 })
    const log = Array.from({ length: 999 }, (_, index) => START - 998 + index).join('')
    const value = `${START}\nwindow:calls:uploads ${START + 10 * MINUTE} ${log}\n`
    await redis.command('SET', keyOf(user.user), value)

    expect(await user.spend(wide, 2)).toMatchObject([
      { admitted: true },
      { admitted: false, retryAt: START + 10 * MINUTE - 998 },
    ])
    user.at(10 * MINUTE - 499)
    expect(await user.remaining(wide)).toEqual([500])
  })

  // Only redis-server counts the commands that a script runs.
  if (kind !== 'server') return

  test('it bills 3 commands to admit, 2 to refuse, 3 to ban', async () => {
    const user = newUser()
    const banning = rules({ name: 'once', max: 1, window: '1m', ban: '1h' }).concat(three)
    await user.statuses(three)

    async function billed() {
      await redis.command('CONFIG', 'RESETSTAT')
      await user.charge(banning, 10)
      const stats = await redis.command('INFO', 'commandstats')
      const counts = [...stats.matchAll(/cmdstat_(?!config)\S+?:calls=(\d+)/g)]

      return counts.reduce((sum, [, calls]) => sum + Number(calls), 0)
    }

    expect([await billed(), await billed(), await billed()]).toEqual([3, 3, 2])
  })
})
