import { FstopError, messageOf } from '../fstop-error.ts'
import type { UploadRequest, UploadResponse } from '../platform.ts'
import { onAbort, throwIfAborted, untilAborted } from './abort.ts'
import { type Answer, readAnswer } from './answer.ts'

const DEFAULT_TIMEOUT_MS = 60_000

export interface Server {
  /** With no slash at its end. */
  readonly url: string
  /** How long a request may go without sending a byte or being answered in full. */
  readonly timeoutMs?: number
}

export interface ApiRequest {
  readonly method: string
  /** From the root, with its query: `/api/changes?limit=10`. */
  readonly path: string
  readonly headers?: Readonly<Record<string, string>>
  readonly json?: unknown
  /** A small body that is not JSON. */
  readonly body?: RequestInit['body']
  /** Sends a file as the body, which only a platform can do. */
  readonly upload?: (request: Omit<UploadRequest, 'method' | 'range'>) => Promise<UploadResponse>
  readonly signal?: AbortSignal
}

/** One try of one request. A failed network is not thrown, but given as status 0. */
export async function exchange<Data, Meta>(
  server: Server,
  token: string,
  request: ApiRequest,
): Promise<Answer<Data, Meta>> {
  throwIfAborted(request.signal)

  const { timeoutMs = DEFAULT_TIMEOUT_MS } = server
  const connection = new AbortController()
  const stopListening = onAbort(request.signal, () => connection.abort())
  let timer: ReturnType<typeof setTimeout> | undefined
  let isOver = false

  function restartTimer(): void {
    clearTimeout(timer)
    if (!isOver) timer = setTimeout(() => connection.abort(), timeoutMs)
  }

  const { signal } = connection
  const url = server.url + request.path
  const headers = { ...request.headers, Authorization: `Bearer ${token}` }

  try {
    restartTimer()
    const response = request.upload
      ? request.upload({ url, headers, signal, onProgress: restartTimer })
      : fetchText(url, { ...request, headers, signal })
    return readAnswer(server.url, await untilAborted(response, signal))
  } catch (error) {
    throwIfAborted(request.signal)
    if (error instanceof FstopError) throw error

    const reason = signal.aborted ? `it was silent for ${timeoutMs / 1000} s` : reasonOf(error)
    const detail = `${server.url} cannot be reached: ${reason}`
    return { status: 0, headers: {}, body: { code: 'network', detail }, isTimeout: signal.aborted }
  } finally {
    isOver = true
    clearTimeout(timer)
    stopListening()
  }
}

async function fetchText(url: string, request: ApiRequest): Promise<UploadResponse> {
  const { method, json, signal } = request
  const response = await fetch(url, {
    method,
    headers: {
      ...(json !== undefined && { 'Content-Type': 'application/json' }),
      ...request.headers,
    },
    body: request.body ?? JSON.stringify(json),
    redirect: 'manual',
    signal,
  })

  const headers: Record<string, string> = {}
  response.headers.forEach((value, name) => {
    headers[name.toLowerCase()] = value
  })
  return { status: response.status, headers, body: await response.text() }
}

/** Node says only "fetch failed". The reason is its cause, or the first of several. */
function reasonOf(error: unknown): string {
  const { cause, errors } = Object(error) as { cause?: unknown; errors?: unknown[] }
  const inner = cause ?? errors?.[0]
  return inner ? reasonOf(inner) : messageOf(error)
}
