import { type DomainError, UnavailableError } from '../errors.ts'
import { CannotPassError, RateLimitError } from './rate-limit-error.ts'
import { limitHeaders } from './rate-limit-headers.ts'

/** The type that the RateLimit header draft registers for a 429. */
export const LIMIT_PROBLEM_TYPE = 'https://iana.org/assignments/http-problem-types#quota-exceeded'

const TITLES = {
  403: 'Forbidden',
  413: 'Content Too Large',
  429: 'Too Many Requests',
  503: 'Service Unavailable',
}

/**
 * The answer for an error of the limiter, with an RFC 9457 problem as its body: 429 over a limit,
 * with `Retry-After` and the `RateLimit` headers; 403 under a `max` of 0; 413 for a cost above
 * `max`; and 503 while Redis is down in `deny` mode. For any other error it gives undefined.
 *
 * @example
 * app.onError((error, c) => rateLimitResponse(error) ?? c.text('Something went wrong.', 500))
 */
export function rateLimitResponse(error: unknown): Response | undefined {
  if (error instanceof RateLimitError) {
    const { method, retryAfter, violated, statuses, refusedAt } = error
    const fields = { type: LIMIT_PROBLEM_TYPE, method, retryAfter, 'violated-policies': violated }

    return problem(429, error, fields, limitHeaders(statuses, refusedAt.getTime()))
  }
  if (error instanceof CannotPassError) {
    return problem(error.code === 'forbidden' ? 403 : 413, error)
  }
  if (error instanceof UnavailableError && error.service === 'limiter') {
    return problem(503, error, { retryAfter: error.retryAfter })
  }
  return undefined
}

function problem(
  status: keyof typeof TITLES,
  { message, code }: DomainError,
  fields: { retryAfter?: number } = {},
  limits: Record<string, string> = {},
): Response {
  const headers = new Headers({ ...limits, 'Content-Type': 'application/problem+json' })
  if (fields.retryAfter) headers.set('Retry-After', String(fields.retryAfter))

  const body = { type: 'about:blank', title: TITLES[status], status, detail: message, code }
  return Response.json({ ...body, ...fields }, { status, headers })
}
