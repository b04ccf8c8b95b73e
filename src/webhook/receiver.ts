// The app's back end, as fstop calls it: https://www.standardwebhooks.com
import type { WebhookSettings } from '../config/config.ts'
import { summarizeFailure } from '../errors.ts'
import { hexDigest } from '../lib/bytes.ts'

export const ANSWER_TIMEOUT_MS = 15_000

const QUOTED_CHARACTERS = 200
const encoder = new TextEncoder()

/** Why a message was not acknowledged. */
export interface SendFailure {
  /** Null if there was no answer. */
  readonly status: number | null
  readonly reason: string
  readonly retryAfterMs?: number
}

/** Posts a message once. It gives null for a 2xx, and never throws. */
export async function postMessage(
  { url, keys }: WebhookSettings,
  body: string,
  signal: AbortSignal = AbortSignal.timeout(ANSWER_TIMEOUT_MS),
): Promise<SendFailure | null> {
  try {
    const headers = await headersFor(body, keys)
    // A redirect is a failure: following it would turn the POST into a GET that acknowledges nothing.
    const response = await fetch(url, { method: 'POST', headers, body, signal, redirect: 'manual' })
    if (!response.ok) return await refusalIn(response)

    response.body?.cancel().catch(() => {})
    return null
  } catch (error) {
    const reason = signal.aborted
      ? `The receiver did not answer within ${ANSWER_TIMEOUT_MS / 1000} s`
      : `The receiver could not be reached: ${summarizeFailure(error)}`
    return { status: null, reason }
  }
}

/**
 * Receivers drop an id that they have seen, and a retry may hold newer changes than the first try.
 * So the id is a hash of the body. A change's number would not do, since a restore reuses numbers.
 */
async function headersFor(body: string, keys: readonly Uint8Array[]): Promise<HeadersInit> {
  const id = `msg_${(await hexDigest('SHA-256', body)).slice(0, 32)}`
  const timestamp = String(Math.floor(Date.now() / 1000))
  const signed = encoder.encode(`${id}.${timestamp}.${body}`)
  const signatures = await Promise.all(keys.map((key) => sign(signed, key)))

  return {
    'Content-Type': 'application/json',
    'User-Agent': 'fstop',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': signatures.join(' '),
  }
}

async function sign(content: Uint8Array, key: Uint8Array): Promise<string> {
  const algorithm = { name: 'HMAC', hash: 'SHA-256' }
  const imported = await crypto.subtle.importKey('raw', key, algorithm, false, ['sign'])
  const signature = new Uint8Array(await crypto.subtle.sign('HMAC', imported, content))

  return `v1,${btoa(String.fromCharCode(...signature))}`
}

async function refusalIn({ status, headers, body }: Response): Promise<SendFailure> {
  const text = await startOf(body)
  const location = headers.get('Location')
  const detail = (location ? `a redirect to ${location}` : text).slice(0, QUOTED_CHARACTERS)
  // Postgres cannot store a NUL, and the operator wants one line.
  const line = detail.replaceAll(/[\s\p{Cc}\p{Cs}]+/gu, ' ').trim()

  return {
    status,
    reason: `The receiver answered ${status}${line && `: ${line}`}`,
    retryAfterMs: delayIn(headers.get('Retry-After') ?? ''),
  }
}

/** Only the first chunk is read, since an answer may be huge or endless. */
async function startOf(body: ReadableStream<Uint8Array> | null): Promise<string> {
  const reader = body?.getReader()
  const first = await reader?.read().catch(() => undefined)
  reader?.cancel().catch(() => {})

  return new TextDecoder().decode(first?.value?.subarray(0, 4 * QUOTED_CHARACTERS))
}

/** `Retry-After` is seconds, or a date. */
function delayIn(retryAfter: string): number | undefined {
  const ms = /^\d+$/.test(retryAfter)
    ? Number(retryAfter) * 1000
    : Date.parse(retryAfter) - Date.now()
  return ms > 0 ? ms : undefined
}
