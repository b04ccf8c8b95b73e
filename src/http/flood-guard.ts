import { DomainError } from '../errors.ts'
import type { HttpContext } from './context.ts'

/** The guard refused. It has the same fields as a `RateLimitError`, but no rules behind it. */
export class FloodError extends DomainError {
  override readonly name: string = 'FloodError'
  readonly method: string = '*'
  readonly violated: readonly string[] = ['flood']
  readonly retryAfter: number = 60

  constructor() {
    super('rate_limited', 'Too many requests in one minute. Try again in 60 s.')
  }
}

/** A coarse cap on Cloudflare's own rate limiter. It costs no round trip, and spares the services. */
export class FloodGuard {
  readonly #binding: RateLimit

  constructor(binding: RateLimit) {
    this.#binding = binding
  }

  checkUser(id: string): Promise<void> {
    return this.#check(`user:${id}`)
  }

  /** Only for callers without an accepted token, since many users may share one address. */
  checkAddress(c: HttpContext): Promise<void> {
    return this.#check(`address:${c.req.header('CF-Connecting-IP')}`)
  }

  async #check(key: string): Promise<void> {
    // The exact limits stand behind it, so a guard that fails need not stop anyone.
    const { success } = await this.#binding.limit({ key }).catch(() => ({ success: true }))
    if (!success) throw new FloodError()
  }
}
