import type { MiddlewareHandler } from 'hono'
import { FloodError } from '../auth/flood-guard.ts'
import { newTrace } from '../auth/principal.ts'
import { codeOf, describeFailure, isOurFault } from '../errors.ts'
import { log } from '../lib/log.ts'
import { RateLimitError } from '../limits/rate-limit-error.ts'
import { limitHeaders } from '../limits/rate-limit-headers.ts'
import type { CallRecord } from '../proxies/logged.ts'
import { type HttpContext, type HttpEnv, userIn } from './context.ts'

/**
 * Gives each request an id and a trace, and turns what the proxies reported into headers and one
 * log line. The line leaves out the query, where captions and link signatures travel.
 */
export const observe: MiddlewareHandler<HttpEnv> = async (c, next) => {
  const startedAt = performance.now()
  const requestId = crypto.randomUUID()
  const trace = newTrace()
  c.set('requestId', requestId)
  c.set('trace', trace)

  await next()

  const durationMs = performance.now() - startedAt
  const { headers, status } = c.res
  headers.set('X-Request-Id', requestId)
  headers.set('Server-Timing', serverTiming([...trace.calls, { method: 'total', durationMs }]))
  for (const [name, value] of Object.entries(limitHeaders(trace.limits))) headers.set(name, value)

  const failed = c.error !== undefined && isOurFault(c.error)
  log(failed ? 'error' : 'info', 'request', {
    requestId,
    request: `${c.req.method} ${c.req.path}`,
    status,
    user: userIn(c)?.id,
    method: trace.calls.at(-1)?.method,
    durationMs: Math.round(durationMs),
    outcome: c.error ? codeOf(c.error) : 'ok',
    ...refusedBy(c),
    failure: failed ? describeFailure(c.error) : undefined,
  })
}

/** For a 429, the plan and the rules behind it. */
function refusedBy(c: HttpContext): { plan?: string; rules?: readonly string[] } {
  if (!(c.error instanceof RateLimitError || c.error instanceof FloodError)) return {}
  return { plan: userIn(c)?.plan.name, rules: c.error.violated }
}

function serverTiming(calls: readonly Omit<CallRecord, 'outcome'>[]): string {
  return calls.map(({ method, durationMs }) => `${method};dur=${Math.round(durationMs)}`).join(', ')
}
