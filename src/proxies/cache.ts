import type { Redis } from '@upstash/redis'
import { UnavailableError } from '../errors.ts'
import { log } from '../lib/log.ts'
import { Breaker } from '../limits/upstash/breaker.ts'

const PREFIX = 'fstop:cache:v1'

/**
 * Where `cached` keeps its results. It may lose an entry, or fail, at any time.
 *
 * @example
 * const cache: Cache = createLimits(settings).cache
 * await cache.set('greeting', 'Hello', 60_000)
 */
export interface Cache {
  get(key: string): Promise<string | null>
  set(key: string, value: string, ttlMs: number): Promise<void>
}

/**
 * The cache has a breaker of its own, so that its failures never look like an outage of the limiter.
 * It also rests while the limiter's breaker does, so a request waits for one timeout, not two.
 */
export function redisCache(redis: Pick<Redis, 'get' | 'set'>, limiterBreaker: Breaker): Cache {
  const breaker = new Breaker({
    report: (_level, event, fields) => log('warn', event.replace('redis', 'cache'), fields),
  })

  function send<Reply>(command: () => Promise<Reply>): Promise<Reply> {
    if (limiterBreaker.isPaused) return Promise.reject(new UnavailableError('limiter'))
    return breaker.run(command)
  }

  return {
    get: (key) => send(() => redis.get<string>(`${PREFIX}:${key}`)),

    async set(key, value, ttlMs) {
      await send(() => redis.set(`${PREFIX}:${key}`, value, { px: ttlMs }))
    },
  }
}
