/**
 * The stable name of each way a call can fail. Clients branch on these, so none is renamed.
 *
 * @example
 * const worthRetrying: ErrorCode[] = ['rate_limited', 'unavailable']
 */
export type ErrorCode =
  | 'bad_request'
  | 'invalid_query'
  | 'unauthenticated'
  | 'forbidden'
  | 'quota_exceeded'
  | 'suspended'
  | 'not_found'
  | 'no_rendition'
  | 'method_not_allowed'
  | 'request_timeout'
  | 'conflict'
  | 'cursor_expired'
  | 'length_required'
  | 'precondition_failed'
  | 'too_large'
  | 'unsupported_type'
  | 'validation_failed'
  | 'checksum_mismatch'
  | 'rate_limited'
  | 'internal'
  | 'unavailable'

/**
 * A failure that the caller may be told about. Its message says what went wrong and what to do, and
 * holds no SQL or secret. Any other error counts as a bug, and its message is not shown.
 *
 * @example
 * throw new DomainError('not_found', 'You have no note with this id.')
 */
export class DomainError extends Error {
  override readonly name: string = 'DomainError'
  readonly code: ErrorCode

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}

export interface FieldError {
  readonly field: string
  readonly message: string
}

/**
 * Input that breaks its rules, with each field at fault. Its code is `validation_failed`.
 *
 * @example
 * throw new ValidationError([{ field: 'title', message: 'is required' }])
 */
export class ValidationError extends DomainError {
  override readonly name: string = 'ValidationError'
  readonly errors: readonly FieldError[]

  constructor(errors: readonly FieldError[]) {
    super(
      'validation_failed',
      errors.map(({ field, message }) => `${field}: ${message}`).join('; '),
    )
    this.errors = errors
  }
}

/** A record would clash with another, in these fields. */
export class ConflictError extends DomainError {
  override readonly name: string = 'ConflictError'
  readonly errors: readonly FieldError[]

  constructor(message: string, errors: readonly FieldError[]) {
    super('conflict', message)
    this.errors = errors
  }
}

/** A request's body was not read to its end. `rateLimited` charges only the bytes that arrived. */
export class IncompleteBodyError extends DomainError {
  override readonly name: string = 'IncompleteBodyError'
  readonly bytesReceived: number

  constructor(code: ErrorCode, message: string, bytesReceived: number) {
    super(code, message)
    this.bytesReceived = bytesReceived
  }
}

export type Service = 'database' | 'limiter' | 'storage' | 'images' | 'identity provider' | 'worker'

/**
 * A service failed or missed its deadline. A write may or may not have taken effect.
 *
 * @example
 * await fetch(url).catch((cause) => {
 *   throw new UnavailableError('storage', { cause })
 * })
 */
export class UnavailableError extends DomainError {
  override readonly name: string = 'UnavailableError'
  readonly service: Service
  /** Whole seconds after which another try is worthwhile. */
  readonly retryAfter: number = 5

  constructor(service: Service, options?: ErrorOptions) {
    super('unavailable', `The ${service} service is not answering. Try again shortly.`, options)
    this.service = service
  }
}

/** Work waited too long for its turn or for memory, and was not started. */
export class BusyError extends UnavailableError {
  override readonly name: string = 'BusyError'

  constructor(reason: string) {
    super('worker')
    this.message = `${reason} Try again shortly.`
  }
}

/** Whether fstop or one of its services is to blame, rather than what the caller sent. */
export function isOurFault(error: unknown): boolean {
  return !(error instanceof DomainError) || error instanceof UnavailableError
}

export function codeOf(error: unknown): ErrorCode {
  return error instanceof DomainError ? error.code : 'internal'
}

/** An error and its causes, for the log. Only a bug needs its stack. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return String(error)

  const own = error instanceof DomainError ? error.message : (error.stack ?? error.message)
  return error.cause === undefined ? own : `${own}\nCaused by: ${describeFailure(error.cause)}`
}

/** The same on one line and without stacks, for an operator. */
export function summarizeFailure(error: unknown): string {
  if (!(error instanceof Error)) return String(error)
  return error.cause === undefined
    ? error.message
    : `${error.message} (${summarizeFailure(error.cause)})`
}
