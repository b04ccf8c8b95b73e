import type { MiddlewareHandler } from 'hono'
import type { HttpEnv } from './context.ts'
import { RequestReader } from './request-reader.ts'

/** A little more than the largest upload that any plan allows. */
export const MAX_DRAINED_BYTES = 101_000_000

/**
 * Reads off what is left of a body that nothing is reading, once the answer is on its way. A client that is
 * still sending would otherwise see a broken connection, and never learn why it was refused.
 */
export const drainUnreadBody: MiddlewareHandler<HttpEnv> = async (c, next) => {
  await next()

  const { body } = c.req.raw
  if (body && !body.locked) {
    c.executionCtx.waitUntil(new RequestReader(c.req.raw).discard(MAX_DRAINED_BYTES))
  }
}
