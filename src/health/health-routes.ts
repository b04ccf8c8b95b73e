import { z } from 'zod'
import type { FloodGuard } from '../auth/flood-guard.ts'
import { answer, problemResponses } from '../http/openapi/answers.ts'
import { addRoute, newRoutes, type Routes } from '../http/routes.ts'

const CHECK_EVERY_MS = 30_000

interface Dependencies {
  readonly floodGuard: FloodGuard
  /** Throws `UnavailableError` for a service that does not answer. */
  checkServices(): Promise<void>
}

const common = { tags: ['Health'], security: [] }
const healthy = answer('All is well', z.object({ status: z.literal('ok') }))

export function healthRoutes({ floodGuard, checkServices }: Dependencies): Routes {
  const routes = newRoutes()
  let latest: { readonly startedAt: number; readonly outcome: Promise<void> } | undefined

  addRoute(
    routes,
    {
      ...common,
      method: 'get',
      path: '/health',
      operationId: 'getHealth',
      summary: 'Whether the Worker answers',
      responses: { 200: healthy, ...problemResponses(405) },
    },
    (c) => c.json({ status: 'ok' }),
  )

  addRoute(
    routes,
    {
      ...common,
      method: 'get',
      path: '/health/ready',
      operationId: 'getReadiness',
      summary: 'Whether Postgres, Redis and R2 answer',
      description: 'The answer may be up to 30 seconds old.',
      responses: { 200: healthy, ...problemResponses(405, 429, 503) },
    },
    async (c) => {
      await floodGuard.checkAddress(c.req.raw)

      if (!latest || Date.now() - latest.startedAt >= CHECK_EVERY_MS) {
        latest = { startedAt: Date.now(), outcome: checkServices() }
        // Other requests wait for this check too, so it must outlive a client that hangs up.
        c.executionCtx.waitUntil(Promise.allSettled([latest.outcome]))
      }
      await latest.outcome
      return c.json({ status: 'ok' })
    },
  )

  return routes
}
