import type { RuleStatus } from './rate-limiter.ts'

/**
 * `RateLimit-Policy` and `RateLimit` for every rule, as in draft 11 of the IETF's RateLimit
 * header fields, and `X-RateLimit-*` for the tightest `calls` rule. Times are rounded up.
 *
 * @example
 * const headers = { ...limitHeaders(error.statuses), 'Retry-After': String(error.retryAfter) }
 * return new Response(error.message, { status: 429, headers })
 */
export function limitHeaders(
  statuses: readonly RuleStatus[],
  now: number = Date.now(),
): Record<string, string> {
  if (statuses.length === 0) return {}

  const headers = {
    'RateLimit-Policy': statuses.map(policyItem).join(', '),
    RateLimit: statuses.map((status) => limitItem(status, now)).join(', '),
  }

  const [tightest] = statuses
    .filter(({ rule }) => rule.unit === 'calls')
    .sort((a, b) => a.remaining - b.remaining || b.resetAt - a.resetAt)
  if (!tightest) return headers

  return {
    ...headers,
    'X-RateLimit-Limit': String(tightest.rule.max),
    'X-RateLimit-Remaining': String(tightest.remaining),
    'X-RateLimit-Reset': String(seconds(tightest.resetAt)),
  }
}

function policyItem({ rule }: RuleStatus): string {
  const unit = rule.unit === 'bytes' ? ';qu="content-bytes"' : ''
  return `"${rule.name}";q=${rule.max}${unit};w=${seconds(rule.windowMs)}`
}

function limitItem({ rule, remaining, resetAt }: RuleStatus, now: number): string {
  return `"${rule.name}";r=${remaining};t=${seconds(Math.max(0, resetAt - now))}`
}

function seconds(ms: number): number {
  return Math.ceil(ms / 1000)
}
