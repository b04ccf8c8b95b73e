import type { MiddlewareHandler } from 'hono'
import type { HttpEnv } from '../context.ts'

/** A little more than the largest upload that any plan allows. */
const MAX_DRAINED_BYTES = 101_000_000

/** How long an answer waits for the next chunk of the body. */
const MAX_PAUSE_MS = 500
/** How long an answer waits for the whole body. */
const MAX_HOLD_MS = 5000

/**
 * Reads off what is left of a refused request's body. An answer that overtakes the body can break
 * the connection, and the client then never learns why it was refused. So the answer waits for a
 * fast sender to finish. A slow or stalled one is answered first, and read off afterwards.
 */
export const drainRefusedBody: MiddlewareHandler<HttpEnv> = async (c, next) => {
  await next()
  if (c.res.ok || c.req.raw.body === null) return

  const release = Promise.withResolvers<void>()
  const holdUntil = Date.now() + MAX_HOLD_MS
  let timer = setTimeout(release.resolve, MAX_PAUSE_MS)

  function onChunk(): void {
    clearTimeout(timer)
    timer = setTimeout(release.resolve, Math.min(MAX_PAUSE_MS, holdUntil - Date.now()))
  }

  const drained = c.get('body').discard(MAX_DRAINED_BYTES, onChunk)
  c.executionCtx.waitUntil(drained.finally(() => clearTimeout(timer)))

  await Promise.race([drained, release.promise])
}
