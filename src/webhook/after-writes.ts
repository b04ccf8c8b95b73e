import type { MiddlewareHandler } from 'hono'
import { type HttpEnv, userIn } from '../http/context.ts'
import type { CallRecord } from '../proxies/logged.ts'
import type { WebhookSender } from './sender.ts'

const READS = ['GET', 'HEAD', 'OPTIONS']

/** It is a POST only because its hashes do not fit a URL, and no rate rule bounds it. */
const READ_BY_POST = 'photos.check'

/** A write whose outcome is unknown may have been committed. */
const MAY_HAVE_WRITTEN: readonly CallRecord['outcome'][] = ['ok', 'unavailable', 'internal']

/** The answer leaves first, and writes that come in a burst share a message. */
const START_AFTER_MS = 50

/** So that retries go on while users only read, at the cost of one query in this time. */
const READS_SEND_EVERY_MS = 60_000

/**
 * Starts the sender after any request that may have written: by the API, a page or the operator. It
 * goes by the repository calls in the trace, so a request that was refused costs Postgres nothing.
 */
export function sendAfterWrites(sender: WebhookSender): MiddlewareHandler<HttpEnv> {
  let startedAt = Date.now()

  return async (c, next) => {
    await next()

    const { calls } = c.get('trace')
    const hasCalled = calls.some(({ outcome }) => MAY_HAVE_WRITTEN.includes(outcome))
    const isRead =
      READS.includes(c.req.method) || calls.every(({ method }) => method === READ_BY_POST)
    if (!hasCalled || (isRead && Date.now() - startedAt < READS_SEND_EVERY_MS)) return

    startedAt = Date.now()
    const userId = userIn(c)?.id
    c.executionCtx.waitUntil(scheduler.wait(START_AFTER_MS).then(() => sender.afterRequest(userId)))
  }
}
