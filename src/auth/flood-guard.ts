import { DomainError } from '../errors.ts'

/** The flood guard's 429. It has the fields of a `RateLimitError`, but comes from no plan. */
export class FloodError extends DomainError {
  override readonly name: string = 'FloodError'
  readonly method: string = '*'
  readonly violated: readonly string[] = ['flood']
  readonly retryAfter: number = 60

  constructor() {
    super('rate_limited', 'Too many requests in one minute. Try again in 60 s.')
  }
}

/**
 * A rough cap on requests a minute, by Cloudflare's rate limiting binding. It needs no round trip,
 * so a flood is refused before it reaches Redis or Postgres.
 */
export class FloodGuard {
  readonly #binding: RateLimit

  constructor(binding: RateLimit) {
    this.#binding = binding
  }

  checkUser(id: string): Promise<void> {
    return this.#check(`user:${id}`)
  }

  /** Only for callers without an accepted token, since many users may share one address. */
  checkAddress(request: Request): Promise<void> {
    return this.#check(`address:${request.headers.get('CF-Connecting-IP')}`)
  }

  /** Guests of shares count apart from other callers at their address, and from the share's owner. */
  checkGuest(request: Request): Promise<void> {
    return this.#check(`guest:${request.headers.get('CF-Connecting-IP')}`)
  }

  async #check(key: string): Promise<void> {
    // If the binding fails, let the request in: the plan's exact limits still apply.
    const { success } = await this.#binding.limit({ key }).catch(() => ({ success: true }))
    if (!success) throw new FloodError()
  }
}
