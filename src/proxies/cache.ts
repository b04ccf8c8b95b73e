import type { Redis } from '@upstash/redis'
import type { Breaker } from '../limits/upstash/breaker.ts'

const PREFIX = 'fstop:cache:v1'

/** A store of text that may forget, or fail, at any time. */
export interface Cache {
  get(key: string): Promise<string | null>
  set(key: string, value: string, ttlMs: number): Promise<void>
}

/** Shares the limiter's breaker, so that an outage costs one deadline between the two. */
export function redisCache(redis: Pick<Redis, 'get' | 'set'>, breaker: Breaker): Cache {
  return {
    get: (key) => breaker.run(() => redis.get<string>(`${PREFIX}:${key}`)),

    async set(key, value, ttlMs) {
      await breaker.run(() => redis.set(`${PREFIX}:${key}`, value, { px: ttlMs }))
    },
  }
}
