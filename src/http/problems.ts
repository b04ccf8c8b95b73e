import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { FloodError } from '../auth/flood-guard.ts'
import {
  ConflictError,
  DomainError,
  type ErrorCode,
  UnavailableError,
  ValidationError,
} from '../errors.ts'
import { RateLimitError } from '../limits/rate-limit-error.ts'
import { LIMIT_PROBLEM_TYPE, rateLimitResponse } from '../limits/rate-limit-response.ts'
import type { HttpContext } from './context.ts'

export const STATUS_TITLES = {
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  408: 'Request Timeout',
  409: 'Conflict',
  410: 'Gone',
  411: 'Length Required',
  412: 'Precondition Failed',
  413: 'Content Too Large',
  415: 'Unsupported Media Type',
  422: 'Unprocessable Content',
  429: 'Too Many Requests',
  500: 'Internal Server Error',
  503: 'Service Unavailable',
} satisfies Partial<Record<ContentfulStatusCode, string>>

export type ErrorStatus = keyof typeof STATUS_TITLES

export const STATUS_BY_CODE: Record<ErrorCode, ErrorStatus> = {
  bad_request: 400,
  invalid_query: 400,
  unauthenticated: 401,
  forbidden: 403,
  quota_exceeded: 403,
  suspended: 403,
  not_found: 404,
  no_rendition: 404,
  method_not_allowed: 405,
  request_timeout: 408,
  conflict: 409,
  cursor_expired: 410,
  length_required: 411,
  precondition_failed: 412,
  too_large: 413,
  unsupported_type: 415,
  validation_failed: 422,
  checksum_mismatch: 422,
  rate_limited: 429,
  internal: 500,
  unavailable: 503,
}

/** An RFC 9457 problem. */
export interface Problem {
  readonly type: string
  readonly title: string
  readonly status: ErrorStatus
  readonly detail: string
  readonly code: ErrorCode
  readonly requestId: string
  readonly errors?: ValidationError['errors']
  readonly method?: string
  readonly retryAfter?: number
  readonly 'violated-policies'?: readonly string[]
}

/** What the caller may know of an error. One that is not a `DomainError` is masked. */
export function problemOf(thrown: unknown, requestId: string, ownStatus?: ErrorStatus): Problem {
  const error = thrown instanceof DomainError ? thrown : masked()
  const status = ownStatus ?? STATUS_BY_CODE[error.code]

  return {
    type: status === 429 ? LIMIT_PROBLEM_TYPE : 'about:blank',
    title: STATUS_TITLES[status],
    status,
    detail: error.message,
    code: error.code,
    requestId,
    ...extensionsOf(error),
  }
}

/** The error middleware: the one place where a thrown error becomes an API answer. */
export function renderProblem(error: unknown, c: HttpContext, status?: ErrorStatus): Response {
  const problem = problemOf(error, c.get('requestId'), status)

  if (problem.retryAfter !== undefined) c.header('Retry-After', String(problem.retryAfter))
  if (problem.status === 401) {
    const sentToken = c.req.header('Authorization') !== undefined
    c.header('WWW-Authenticate', sentToken ? 'Bearer error="invalid_token"' : 'Bearer')
  }
  return c.json(problem, problem.status, { 'Content-Type': 'application/problem+json' })
}

/**
 * The answer for a `DomainError` in another app, as an RFC 9457 problem. Undefined for any other error.
 *
 * @example
 * app.onError((error, c) => problemResponse(error) ?? c.text('Something went wrong', 500))
 */
export function problemResponse(error: unknown): Response | undefined {
  if (!(error instanceof DomainError)) return undefined
  if (error instanceof RateLimitError) return rateLimitResponse(error)

  const { requestId: _, ...problem } = problemOf(error, '')
  const headers = new Headers({ 'Content-Type': 'application/problem+json' })
  if (problem.retryAfter !== undefined) headers.set('Retry-After', String(problem.retryAfter))

  return Response.json(problem, { status: problem.status, headers })
}

function masked(): DomainError {
  return new DomainError('internal', 'Something went wrong on our side. Quote the requestId.')
}

function extensionsOf(error: DomainError): Partial<Problem> {
  if (error instanceof ValidationError || error instanceof ConflictError) {
    return { errors: error.errors }
  }
  if (error instanceof UnavailableError) return { retryAfter: error.retryAfter }
  if (error instanceof RateLimitError || error instanceof FloodError) {
    const { method, retryAfter, violated } = error
    return { method, retryAfter, 'violated-policies': violated }
  }
  return {}
}
