import type { Redis } from '@upstash/redis'
import type { Breaker } from '../limits/upstash/breaker.ts'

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

/** It shares the limiter's breaker, so in an outage a request waits for one timeout, not two. */
export function redisCache(redis: Pick<Redis, 'get' | 'set'>, breaker: Breaker): Cache {
  return {
    get: (key) => breaker.run(() => redis.get<string>(`${PREFIX}:${key}`)),

    async set(key, value, ttlMs) {
      await breaker.run(() => redis.set(`${PREFIX}:${key}`, value, { px: ttlMs }))
    },
  }
}
