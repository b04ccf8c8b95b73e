import { DomainError } from '../errors.ts'

/**
 * A backup on fast Wi-Fi is many requests, and no flood. So a resumable upload's chunks are spread
 * over counters of their own, which pass 100 MB/s in TUSKit's 500 KiB. Tiny chunks count as usual.
 */
const CHUNK_COUNTERS = 10
const LARGE_CHUNK_BYTES = 64 * 1024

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

  checkUser(id: string, request: Request): Promise<void> {
    if (!isLargeChunk(request)) return this.#check(`user:${id}`)
    return this.#check(`chunks ${Math.floor(Math.random() * CHUNK_COUNTERS)}:${id}`)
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

function isLargeChunk({ method, url, headers }: Request): boolean {
  const isLarge = Number(headers.get('Content-Length')) >= LARGE_CHUNK_BYTES
  return isLarge && method === 'PATCH' && new URL(url).pathname.startsWith('/api/uploads/')
}
