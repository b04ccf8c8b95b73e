import { RateLimitError } from './rate-limit-error.ts'
import { limitHeaders } from './rate-limit-headers.ts'

/** The type that the RateLimit header draft registers for a 429. */
export const LIMIT_PROBLEM_TYPE = 'https://iana.org/assignments/http-problem-types#quota-exceeded'

/**
 * The 429 for a `RateLimitError`, with `Retry-After`, the `RateLimit` headers and an RFC 9457
 * problem as its body. For any other error it gives undefined.
 *
 * @example
 * app.onError((error, c) => rateLimitResponse(error) ?? c.text('Something went wrong.', 500))
 */
export function rateLimitResponse(error: unknown): Response | undefined {
  if (!(error instanceof RateLimitError)) return undefined

  const { message, code, method, retryAfter, violated, statuses } = error
  const problem = {
    type: LIMIT_PROBLEM_TYPE,
    title: 'Too Many Requests',
    status: 429,
    detail: message,
    code,
    method,
    retryAfter,
    'violated-policies': violated,
  }
  const headers = {
    ...limitHeaders(statuses),
    'Retry-After': String(retryAfter),
    'Content-Type': 'application/problem+json',
  }

  return Response.json(problem, { status: 429, headers })
}
