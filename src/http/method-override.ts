import type { MiddlewareHandler } from 'hono'
import type { HttpContext, HttpEnv } from './context.ts'
import type { Routes } from './routes.ts'

/**
 * Serves a request as the method that its `X-HTTP-Method-Override` names. The request starts again
 * from the top, so every check sees the method that will run.
 */
export function overrideMethod(
  app: Routes,
  isAllowed: (c: HttpContext) => boolean,
): MiddlewareHandler<HttpEnv> {
  return async (c, next) => {
    const method = c.req.header('X-HTTP-Method-Override')?.toUpperCase()
    if (!method || method === c.req.method || !isAllowed(c)) return next()

    // A new Request would throw for a GET with a body, and for an unknown method, which is a 405.
    const request = Object.defineProperty(c.req.raw, 'method', { value: method })
    return app.fetch(request, c.env, c.executionCtx)
  }
}
