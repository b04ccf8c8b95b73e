import { z } from 'zod'
import type { User } from '../auth/principal.ts'
import type { Binding } from '../http/context.ts'
import { emptyAnswer, envelope, jsonAnswer } from '../http/openapi/answers.ts'
import { addRoute, newRoutes, type Routes } from '../http/routes.ts'
import type { LimitDescription } from '../plan/describe-limits.ts'
import type { UserRepository } from './user-repository.ts'

interface Dependencies {
  readonly users: Binding<UserRepository>
  limitsOf(user: User): Promise<LimitDescription[]>
}

export const accountUsage = z
  .object({ photos: z.int(), bytes: z.int() })
  .meta({ id: 'AccountUsage', description: 'The trash included' })

export const accountLimit = z
  .object({
    method: z.string(),
    name: z.string(),
    unit: z.enum(['calls', 'bytes']),
    max: z.int(),
    remaining: z.int(),
    resetAt: z.iso.datetime(),
  })
  .meta({ id: 'AccountLimit' })

const account = z
  .object({
    id: z.string(),
    plan: z.string(),
    maxPhotoBytes: z.int(),
    maxVideoBytes: z.int().nullable().describe('Null if the plan takes no video'),
    usage: accountUsage,
    quota: z
      .object({
        photos: z.int().nullable(),
        bytes: z.int().nullable(),
        albums: z.int(),
        shares: z.int(),
      })
      .meta({ id: 'AccountQuota', description: 'Null means no quota' }),
    limits: z.array(accountLimit),
  })
  .meta({ id: 'Account' })

export function userRoutes({ users, limitsOf }: Dependencies): Routes {
  const routes = newRoutes()

  addRoute(routes, 'get', '/api/me', {
    tags: ['Account'],
    operationId: 'getMe',
    summary: 'The plan, usage and limits of the caller',
    responses: { 200: jsonAnswer('Asking spends nothing', envelope('Account', account)) },
    async handle(c, { reply }) {
      const caller = c.get('caller')
      const { id, plan } = caller.user
      const [usage, limits] = await Promise.all([users(caller).usage(), limitsOf(caller.user)])

      const { name, maxPhotoBytes, maxVideoBytes, quota } = plan
      return reply(200, {
        data: { id, plan: name, maxPhotoBytes, maxVideoBytes, usage, quota, limits },
      })
    },
  })

  addRoute(routes, 'delete', '/api/me', {
    tags: ['Account'],
    operationId: 'eraseMe',
    summary: "Erase all of the caller's records and images",
    description:
      'It does not reset their rate limits. No token with a `photos:` scope may call it.',
    responses: { 204: emptyAnswer('Erased') },
    async handle(c, { reply }) {
      await users(c.get('caller')).erase()
      return reply(204, null)
    },
  })

  return routes
}
