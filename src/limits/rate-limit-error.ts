import { DomainError } from '../errors.ts'
import { describeRule } from './rate-limit-rules.ts'
import type { Refusal, RuleStatus } from './rate-limiter.ts'

/**
 * A call was refused by a rule. It did no work and was charged nothing.
 *
 * @example
 * await mail.send(message).catch((error) => {
 *   if (!(error instanceof RateLimitError)) throw error
 *   console.log(`${error.method} is allowed again in ${error.retryAfter} s`)
 * })
 */
export class RateLimitError extends DomainError {
  override readonly name: string = 'RateLimitError'
  /** `repository.method` */
  readonly method: string
  /** The names of the rules that refused it. */
  readonly violated: readonly string[]
  /** When it was refused, by the limiter's clock. */
  readonly refusedAt: Date
  /** The first moment at which the same call passes. */
  readonly retryAt: Date
  /** The wait until then, in whole seconds, rounded up. */
  readonly retryAfter: number
  /** Where every rule of the method stands. */
  readonly statuses: readonly RuleStatus[]

  constructor(method: string, refusal: Refusal, now: number = Date.now()) {
    const retryAt = new Date(refusal.retryAt)
    const retryAfter = Math.max(1, Math.ceil((refusal.retryAt - now) / 1000))
    const limits = refusal.violated.map((rule) => `"${rule.name}" (${describeRule(rule)})`)

    super(
      'rate_limited',
      `${method} is over the limit ${limits.join(' and ')}. ` +
        `Try again in ${retryAfter} s, at ${retryAt.toISOString()}.`,
    )
    this.method = method
    this.violated = refusal.violated.map(({ name }) => name)
    this.refusedAt = new Date(now)
    this.retryAt = retryAt
    this.retryAfter = retryAfter
    this.statuses = refusal.statuses
  }
}

/** A refusal that waiting cannot help: `forbidden` under a `max` of 0, or else `too_large`. */
export class CannotPassError extends DomainError {}
