import { Breaker } from './breaker.ts'
import { type Cache, redisCache } from './cache.ts'
import { FailoverLimiter, type OutageMode } from './failover-limiter.ts'
import { MemoryLimiter } from './memory-limiter.ts'
import type { RateLimiter } from './rate-limiter.ts'
import { createRedis, type RedisSettings } from './redis.ts'
import { RefusalMemory } from './refusal-memory.ts'
import { UpstashLimiter } from './upstash-limiter.ts'

export interface LimitsSettings extends RedisSettings {
  readonly outage: OutageMode
}

export interface Limits {
  readonly limiter: RateLimiter
  readonly cache: Cache
  /** Throws `UnavailableError` unless Redis answers, or if it failed a moment ago. */
  ping(): Promise<void>
}

/**
 * Everything that uses Redis. Build it once for each isolate: it remembers an outage and what has
 * been admitted, and holds no connection or pending promise that would belong to one request.
 */
export function createLimits({ outage, ...settings }: LimitsSettings): Limits {
  const redis = createRedis(settings)
  const breaker = new Breaker()
  const shared = new UpstashLimiter(redis)
  const failover = new FailoverLimiter({ shared, local: new MemoryLimiter(), breaker, outage })

  return {
    limiter: new RefusalMemory(failover),
    cache: redisCache(redis, breaker),

    async ping() {
      await breaker.run(() => redis.ping())
    },
  }
}
