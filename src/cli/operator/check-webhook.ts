// The part of `fstop doctor` that proves the app's receiver. The Worker sends the ping, since what
// this machine can reach says nothing of what the Worker can.
import type { PingResult } from '../../admin/back-end-routes.ts'
import type { Status } from '../../admin/status.ts'
import type { ApiClient } from '../client/api-client.ts'
import type { Finding } from './findings.ts'

const check = 'Webhook'

/** A receiver that takes the ping, and nothing of some user's for this long, has a fault. */
const STUCK_MS = 2 * 3_600_000

const CHECK_HOST =
  'Check the host in WEBHOOK_URL, its DNS record, and that the receiver is running.'

/** By the failure's text. The first that matches counts. Cloudflare answers for a host that fails. */
const WAYS_OUT: readonly [RegExp, string][] = [
  [
    /error code: 1042/,
    'The receiver is a Worker of the same zone or account. Add "global_fetch_strictly_public" to compatibility_flags in wrangler.toml.',
  ],
  [/answered 530|DNS/, "The receiver's name was not found. Check WEBHOOK_URL, and its DNS record."],
  [/answered 52[56]|TLS|certificate/, "Check the receiver's TLS certificate."],
  [/answered 52[0-3]|could not be reached/, CHECK_HOST],
  [/answered 524|did not answer/, 'Have the receiver answer first, and do slow work afterwards.'],
  [/answered 3/, 'Redirects are not followed. Set WEBHOOK_URL to the final address.'],
  [
    /answered 40[013]/,
    'It may have refused the signature. Give it the same WEBHOOK_SECRET, have it verify the raw body, check its clock, and let the request past any login or firewall.',
  ],
  [/answered 40[45]/, 'Check the path in WEBHOOK_URL, and that it takes a POST.'],
]

const OTHERWISE =
  "Look in the receiver's log. It must have the same WEBHOOK_SECRET, and answer a `ping` with 2xx."

export async function pingReceiver(
  api: ApiClient,
  owed: NonNullable<Status['webhooks']>,
): Promise<Finding> {
  const answer = await api.sendOnce<PingResult>({ method: 'POST', path: '/admin/ping-webhook' })
  if (!answer.body.data) {
    return { check, failure: api.explain(answer), wayOut: "Look in the Worker's log." }
  }

  const { failure } = answer.body.data
  if (failure !== null) {
    const [, wayOut = OTHERWISE] = WAYS_OUT.find(([pattern]) => pattern.test(failure)) ?? []
    return { check, failure, wayOut }
  }

  const { waiting, waitingSince, lastFailureAt, lastFailure } = owed
  if (waitingSince === null) return { check, ok: 'the receiver took a ping' }

  const backlog = `the receiver took a ping. Users waiting: ${waiting}, since ${waitingSince}`
  const hasFailedSince = lastFailureAt !== null && lastFailureAt > waitingSince
  if (!hasFailedSince || Date.now() - Date.parse(waitingSince) < STUCK_MS) {
    return { check, ok: backlog }
  }
  return {
    check,
    failure: `${backlog}. Last failure, at ${lastFailureAt}: ${lastFailure}`,
    wayOut:
      "`webhook_failed` in the Worker's log names the users. If that is mended, wait for the next run of the job.",
  }
}
