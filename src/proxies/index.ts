// The entry `fstop/limits`, and the package `fstop-limits`: the limiter and the proxies alone.
// Everything here is a promise to keep.

export { DomainError, type ErrorCode, UnavailableError } from '../errors.ts'
export { MemoryLimiter } from '../limits/memory/memory-limiter.ts'
export { RateLimitError } from '../limits/rate-limit-error.ts'
export { limitHeaders } from '../limits/rate-limit-headers.ts'
export { rateLimitResponse } from '../limits/rate-limit-response.ts'
export type { RuleSpec } from '../limits/rate-limit-rules.ts'
export type { RateLimiter, RuleStatus } from '../limits/rate-limiter.ts'
export { type Access, authorized } from './authorized.ts'
export type { Cache } from './cache.ts'
export { cached } from './cached.ts'
export { createLimits, type Limits, type LimitsSettings } from './create-limits.ts'
export { type CallRecord, logged } from './logged.ts'
export { type RateLimitedOptions, rateLimited } from './rate-limited.ts'
