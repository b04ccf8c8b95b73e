import { MemoryLimiter } from '../limits/memory/memory-limiter.ts'
import type { Call, RateLimiter } from '../limits/rate-limiter.ts'
import { withDefaults } from '../limits/read-rules.ts'
import { RefusalMemory } from '../limits/refusal-memory.ts'
import { Breaker } from '../limits/upstash/breaker.ts'
import { FailoverLimiter, type OutageMode } from '../limits/upstash/failover-limiter.ts'
import { createRedis, type RedisSettings } from '../limits/upstash/redis-client.ts'
import { UpstashLimiter } from '../limits/upstash/upstash-limiter.ts'
import { type Cache, redisCache } from './cache.ts'

/**
 * How to reach Upstash Redis, and what to do with limited calls while it is down.
 *
 * @example
 * const settings: LimitsSettings = { url, token, timeoutMs: 1000, outage: 'fallback' }
 */
export interface LimitsSettings extends RedisSettings {
  readonly outage: OutageMode
}

/**
 * What `createLimits` gives: a limiter for `rateLimited`, and a cache for `cached`.
 *
 * @example
 * const limits: Limits = createLimits(settings)
 * await limits.ping()
 */
export interface Limits {
  readonly limiter: RateLimiter
  readonly cache: Cache
  /** Throws `UnavailableError` unless Redis runs the limiter's script, or if it failed a moment ago. */
  ping(): Promise<void>
}

/** A real charge, since a Redis that refuses scripts or writes would still answer a PING. */
const PROBE: Call = {
  user: '',
  method: 'ping',
  bytes: 0,
  rules: [withDefaults({ name: 'ping', algorithm: 'bucket', max: 1_000_000, window: '1s' })],
}

/**
 * Builds the limiter and the cache on one Redis. Call it once and share the result between
 * requests: it remembers an outage and the calls that it has admitted, and holds no connection.
 *
 * @example
 * const { limiter, cache } = createLimits({ url, token, timeoutMs: 1000, outage: 'fallback' })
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
      await breaker.run(() => shared.charge(PROBE))
    },
  }
}
