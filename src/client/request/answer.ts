import { FstopError, type FstopErrorCode } from '../fstop-error.ts'
import type { UploadResponse } from '../platform.ts'

export interface Answer<Data = unknown, Meta = unknown> {
  /** 0 if no answer came. */
  readonly status: number
  /** With names in lower case. */
  readonly headers: UploadResponse['headers']
  /** A failure always has `code` and `detail`, even if it did not come from fstop. */
  readonly body: {
    readonly data?: Data
    readonly meta?: Meta
    readonly code?: FstopErrorCode
    readonly detail?: string
  }
  /** It was given up after `timeoutMs`. */
  readonly isTimeout?: boolean
}

/** `server` is the address to name if the answer is not fstop's. */
export function readAnswer<Data, Meta>(
  server: string,
  { status, headers, body: text }: UploadResponse,
): Answer<Data, Meta> {
  const body = parseObject(text)
  const isProblem = typeof body.code === 'string' && typeof body.detail === 'string'
  const isSuccess = status >= 200 && status < 300 && (text === '' || body.data !== undefined)
  if (isProblem || isSuccess) return { status, headers, body: body as Answer<Data, Meta>['body'] }

  const detail = `${server} answered ${status}, and not as fstop does.`
  return { status, headers, body: { code: 'unexpected_answer', detail } }
}

/** Something other than fstop has answered, so the status says nothing of the request itself. */
export function isForeign({ body }: Answer): boolean {
  return body.code === 'unexpected_answer'
}

export function errorOf({ status, body }: Answer): FstopError {
  const detail = body.detail ?? `The server answered ${status}, and not as fstop does.`
  return new FstopError(body.code ?? 'unexpected_answer', detail, status)
}

/** `Retry-After` in seconds. A gateway may give it as a date. */
export function retryAfterOf({ headers }: Answer): number | undefined {
  const value = headers['retry-after'] ?? ''
  const seconds = /^[\d.]+$/.test(value) ? Number(value) : (Date.parse(value) - Date.now()) / 1000
  return seconds > 0 ? seconds : undefined
}

function parseObject(text: string): Record<string, unknown> {
  try {
    return JSON.parse(text) ?? {}
  } catch {
    return {}
  }
}
