import { MemoryLimiter } from '../limits/memory/memory-limiter.ts'
import type { Call, RateLimiter } from '../limits/rate-limiter.ts'
import { expected, type Mistake, mistakesError, withDefaults } from '../limits/read-rules.ts'
import { RefusalCache } from '../limits/refusal-cache.ts'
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

const LONGEST_TIMER_MS = 2 ** 31 - 1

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
export function createLimits(settings: LimitsSettings): Limits {
  const mistakes = [...mistakesInSettings(settings)]
  if (mistakes.length > 0)
    throw mistakesError('The settings of createLimits are not valid', mistakes)

  const { outage } = settings
  const redis = createRedis(settings)
  const breaker = new Breaker()
  const shared = new UpstashLimiter(redis)
  const failover = new FailoverLimiter({ shared, local: new MemoryLimiter(), breaker, outage })

  return {
    limiter: new RefusalCache(failover),
    cache: redisCache(redis, breaker),

    async ping() {
      await breaker.run(() => shared.charge(PROBE))
    },
  }
}

/** Unnoticed, any of these would leave each process counting alone, in memory. */
function* mistakesInSettings(settings: LimitsSettings): Generator<Mistake> {
  const { timeoutMs, outage = 'fallback' } = settings

  for (const field of ['url', 'token'] as const) {
    const value: unknown = settings[field]
    if (typeof value !== 'string' || value.trim() === '') {
      const message = `is missing or empty; give the REST ${field} of an Upstash Redis database`
      yield { path: [field], message }
    }
  }
  if (!(timeoutMs > 0 && timeoutMs <= LONGEST_TIMER_MS)) {
    const what = `a number of milliseconds from 1 to ${LONGEST_TIMER_MS}`
    yield { path: ['timeoutMs'], message: expected(what, timeoutMs) }
  }
  if (outage !== 'fallback' && outage !== 'deny') {
    yield { path: ['outage'], message: expected('"fallback" or "deny"', outage) }
  }
}
