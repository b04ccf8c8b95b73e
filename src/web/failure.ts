import { type Problem, problemOf } from '../http/problems.ts'
import { RateLimitError } from '../limits/rate-limit-error.ts'
import { formatRule } from './format.ts'

/** A problem, with words for someone who has never seen the API. */
export interface Failure extends Problem {
  readonly heading: string
}

const HEADINGS: Partial<Record<Problem['code'], string>> = {
  unauthenticated: 'That token was not accepted',
  forbidden: 'That is not allowed',
  quota_exceeded: 'Your storage is full',
  suspended: 'This account is suspended',
  not_found: 'Nothing here',
  too_large: 'That is too large',
  unsupported_type: 'That file cannot be used',
  rate_limited: 'Limit reached',
  internal: 'Something went wrong',
  unavailable: 'Back in a moment',
}

export function failureOf(error: Error, requestId: string): Failure {
  const problem = problemOf(error, requestId)
  const heading = HEADINGS[problem.code] ?? 'That did not work'

  return { ...problem, heading, detail: plainDetail(error, problem) }
}

/** It leaves out the wait, which a page shows as a countdown. */
function plainDetail(error: Error, { code, detail }: Problem): string {
  if (code === 'not_found') return 'The address may be mistyped, or the photo or album deleted.'
  if (code === 'internal') return 'The fault is ours. If you report it, quote the id below.'
  if (!(error instanceof RateLimitError)) return detail.replace(/ Try again [^.]*\.$/, '')

  const broken = error.statuses.filter(({ rule }) => error.violated.includes(rule.name))
  const limits = broken.map(({ rule }) => `“${rule.name}” to ${formatRule(rule)}`)
  return `Your plan limits ${limits.join(' and ')}.`
}
