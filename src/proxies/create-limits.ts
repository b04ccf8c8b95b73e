import { MemoryLimiter } from '../limits/memory/memory-limiter.ts'
import type { RateLimiter } from '../limits/rate-limiter.ts'
import { RefusalMemory } from '../limits/refusal-memory.ts'
import { Breaker } from '../limits/upstash/breaker.ts'
import { FailoverLimiter, type OutageMode } from '../limits/upstash/failover-limiter.ts'
import { createRedis, type RedisSettings } from '../limits/upstash/redis-client.ts'
import { UpstashLimiter } from '../limits/upstash/upstash-limiter.ts'
import { type Cache, redisCache } from './cache.ts'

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
