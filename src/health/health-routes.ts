import { z } from 'zod'
import type { FloodGuard } from '../auth/flood-guard.ts'
import { jsonAnswer } from '../http/openapi/answers.ts'
import { addRoute, newRoutes, type Routes } from '../http/routes.ts'

const CHECK_EVERY_MS = 30_000

interface Dependencies {
  readonly floodGuard: FloodGuard
  /** Throws `UnavailableError` for a service that does not answer. */
  checkServices(): Promise<void>
}

const common = { tags: ['Health'], security: [] }
const healthy = jsonAnswer(
  'All is well',
  z.object({ status: z.literal('ok') }).meta({ id: 'HealthAnswer' }),
)

export function healthRoutes({ floodGuard, checkServices }: Dependencies): Routes {
  const routes = newRoutes()
  let latest: { readonly startedAt: number; readonly outcome: Promise<void> } | undefined

  addRoute(routes, 'get', '/health', {
    ...common,
    operationId: 'getHealth',
    summary: 'Whether the Worker answers',
    responses: { 200: healthy },
    async handle(_c, { reply }) {
      return reply(200, { status: 'ok' })
    },
  })

  addRoute(routes, 'get', '/health/ready', {
    ...common,
    operationId: 'getReadiness',
    summary: 'Whether Postgres, Redis and R2 answer',
    description: 'The answer may be up to 30 seconds old.',
    responses: { 200: healthy },
    errors: [429, 503],
    async handle(c, { reply }) {
      await floodGuard.checkAddress(c.req.raw)

      if (!latest || Date.now() - latest.startedAt >= CHECK_EVERY_MS) {
        // Other requests wait for this check too. It outlives a client that hangs up: see `baseApp`.
        latest = { startedAt: Date.now(), outcome: checkServices() }
      }
      await latest.outcome
      return reply(200, { status: 'ok' })
    },
  })

  return routes
}
