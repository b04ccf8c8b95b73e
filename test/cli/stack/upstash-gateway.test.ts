import { Ratelimit } from '@upstash/ratelimit'
import { Redis } from '@upstash/redis'
import { describe, expect, test } from 'vitest'
import { connectOnDemand } from '../../../src/cli/stack/redis-connection.ts'
import { REDIS_KINDS, useRedis } from '../../support/redis.ts'

describe.each(REDIS_KINDS)('on the %s Redis', (kind) => {
  const redis = useRedis({ kind })
  const client = (options = {}) =>
    new Redis({ url: redis.url, token: redis.token, enableAutoPipelining: false, ...options })

  test.each([false, 'base64'])('values make the round trip with encoding %s', async (encoding) => {
    const upstash = client({ responseEncoding: encoding })

    expect(await upstash.set('text', '灯泡')).toBe('OK')
    expect(await upstash.mget('text', 'missing')).toEqual(['灯泡', null])
  })

  test.each(['pipeline', 'multi'])('a %s reports each command apart', async (batch) => {
    const commands = client()[batch]().set(batch, 'a').incr(batch).strlen(batch)

    expect(await commands.exec({ keepErrors: true })).toMatchObject([
      { result: 'OK' },
      { error: expect.stringContaining('not an integer') },
      { result: 1 },
    ])
  })

  test("a script with Upstash's flag is found by its own SHA, and again after a flush", async () => {
    const limiter = new Ratelimit({
      redis: client(),
      limiter: Ratelimit.tokenBucket(1, '1 d', 10),
      ephemeralCache: false,
    })

    await limiter.limit('user')
    await limiter.limit('user')
    await redis.command('SCRIPT', 'FLUSH')

    expect((await limiter.limit('user')).remaining).toBe(7)
    expect(redis.upstash.calls.map((call) => call.operation).join(' ')).toBe(
      'evalsha eval evalsha evalsha eval',
    )
  })

  test('200 calls at once each get their own answer', async () => {
    const numbers = Array.from({ length: 200 }, (_, n) => n)
    const upstash = client()
    const echo = (n) => upstash.eval('return tonumber(ARGV[1])', [], [n])

    expect(await Promise.all(numbers.map(echo))).toEqual(numbers)
  })

  test.each([
    [401, { headers: { authorization: 'Bearer wrong' } }],
    [405, { method: 'DELETE' }],
    [400, { body: '{' }],
    [400, { body: '["NO-SUCH-COMMAND"]' }],
  ])('answers %i to %j', async (status, change) => {
    const headers = { authorization: `Bearer ${redis.token}` }
    const response = await fetch(redis.url, {
      method: 'POST',
      headers,
      body: '["PING"]',
      ...change,
    })

    expect(response.status).toBe(status)
    expect(await response.json()).toEqual({ error: expect.any(String) })
  })

  test('Redis itself wants its password', async () => {
    const connection = connectOnDemand(redis.server.url.replace(/:\w+@/, ''))

    await expect(connection.open().then((send) => send(['GET', 'a']))).rejects.toThrow('NOAUTH')
    await connection.close()
  })

  test('keys and their expiry outlast a restart, and the gateway reconnects', async () => {
    await client().set('kept', 'value', { ex: 600 })

    await redis.server.stop()
    await expect(client().get('kept')).rejects.toThrow('not reachable')
    await redis.server.start()

    expect(await client().get('kept')).toBe('value')
    expect(await client().ttl('kept')).toBeGreaterThan(500)
  })
})
