import type { MiddlewareHandler } from 'hono'
import { Semaphore } from '../../lib/semaphore.ts'
import type { HttpEnv } from '../context.ts'
import { READ_BYTES } from './request-reader.ts'

/** A little more than the largest upload that any plan allows. */
const MAX_DRAINED_BYTES = 101_000_000

/** How long an answer waits for the next chunk of the body. */
const MAX_PAUSE_MS = 500
/** How long an answer waits for the whole body. */
const MAX_HOLD_MS = 5000

/** Anyone can be refused, even without a token. So only a few such bodies at once get a large buffer. */
const largeBuffers = new Semaphore({
  mayStart: ({ used }) => used < 16,
  patienceMs: 0,
  refusal: () => new Error('No large buffer is free'),
})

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

  const body = c.get('body')
  const discard = (mayReadLarge: boolean): Promise<void> =>
    body.discard({ maxBytes: MAX_DRAINED_BYTES, mayReadLarge, onChunk })

  const isShort = body.length !== null && body.length <= READ_BYTES
  const drained = isShort
    ? discard(false)
    : largeBuffers.run('refused', 1, () => discard(true)).catch(() => discard(false))
  c.executionCtx.waitUntil(drained.finally(() => clearTimeout(timer)))

  await Promise.race([drained, release.promise])
}
