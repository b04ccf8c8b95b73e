import { z } from 'zod'
import type { User } from '../auth/principal.ts'
import type { Binding } from '../http/context.ts'
import { answer, apiProblems, wrapped } from '../http/openapi/answers.ts'
import { addRoute, newRoutes, type RouteSpec, type Routes } from '../http/routes.ts'
import type { LimitDescription } from '../limits/describe-limits.ts'
import type { UserRepository } from './user-repository.ts'

interface Dependencies {
  readonly users: Binding<UserRepository>
  limitsOf(user: User): Promise<LimitDescription[]>
}

const account = z
  .object({
    id: z.string(),
    plan: z.string(),
    usage: z.object({ photos: z.int(), bytes: z.int() }).describe('The trash included'),
    quota: z
      .object({ photos: z.int().nullable(), bytes: z.int().nullable() })
      .describe('Null means no quota'),
    limits: z.array(
      z.object({
        method: z.string(),
        name: z.string(),
        unit: z.enum(['calls', 'bytes']),
        max: z.int(),
        remaining: z.int(),
        resetAt: z.iso.datetime(),
      }),
    ),
  })
  .meta({ id: 'Account' })

const getMe: RouteSpec = {
  method: 'get',
  path: '/api/me',
  tags: ['Account'],
  operationId: 'getMe',
  summary: 'The plan, usage and limits of the caller',
  responses: { 200: answer('Asking spends nothing', wrapped(account)), ...apiProblems() },
}

const eraseMe: RouteSpec = {
  method: 'delete',
  path: '/api/me',
  tags: ['Account'],
  operationId: 'eraseMe',
  summary: "Erase all of the caller's records and images",
  description: 'It does not reset their rate limits. No token with a `photos:` scope may call it.',
  responses: { 204: answer('Erased'), ...apiProblems() },
}

export function userRoutes({ users, limitsOf }: Dependencies): Routes {
  const routes = newRoutes()

  addRoute(routes, getMe, async (c) => {
    const caller = c.get('caller')
    const { id, plan } = caller.user
    const [usage, limits] = await Promise.all([users(caller).usage(), limitsOf(caller.user)])

    const data: z.output<typeof account> = { id, plan: plan.name, usage, quota: plan.quota, limits }
    return c.json({ data })
  })

  addRoute(routes, eraseMe, async (c) => {
    await users(c.get('caller')).erase()
    return c.body(null, 204)
  })

  return routes
}
