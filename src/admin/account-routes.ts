import { z } from 'zod'
import { A_USER_ID, isUserId } from '../auth/claims.ts'
import type { User } from '../auth/principal.ts'
import { DomainError } from '../errors.ts'
import { jsonBody } from '../http/body/json-body.ts'
import type { HttpContext } from '../http/context.ts'
import { emptyAnswer, envelope, jsonAnswer } from '../http/openapi/answers.ts'
import { PAGING } from '../http/query/grammar.ts'
import { allowListed, pathParameter, queryParameter } from '../http/query/parameters.ts'
import type { SealedCursors } from '../http/query/sealed-cursors.ts'
import { pageMeta } from '../http/resource/read-routes.ts'
import { addRoute, type Routes } from '../http/routes.ts'
import type { LimitDescription } from '../plan/describe-limits.ts'
import { type Plans, planFor } from '../plan/plan.ts'
import {
  ACCOUNT_ORDERS,
  type Account,
  type AccountRepository,
  DIRECTIONS,
} from './account-repository.ts'
import { type AdminUser, accountChanges, adminUser, presentAccount } from './account-schemas.ts'
import { ADMIN_ROUTE, type AdminBinding, logChange } from './admin-access.ts'

export interface AccountDependencies {
  readonly adminAccounts: AdminBinding<AccountRepository>
  readonly cursors: SealedCursors
  readonly config: { readonly plans: Plans }
  limitsOf(user: Pick<User, 'id' | 'plan'>): Promise<LimitDescription[]>
}

const [limit, cursor] = PAGING
const CURSOR_OWNER = 'operator'

export const ONE_USER = {
  ...ADMIN_ROUTE,
  parameters: [
    pathParameter('id'),
    queryParameter(
      'userId',
      'With `-` in the path: any id, even `.` or `..`, which no path can hold',
    ),
  ] as const,
}

const userPage = z
  .object({ data: z.array(adminUser), meta: pageMeta })
  .meta({ id: 'PageOfAdminUsers' })
const userEnvelope = envelope('AdminUser', adminUser)

export function addAccountRoutes(routes: Routes, dependencies: AccountDependencies): void {
  const { adminAccounts, cursors, config, limitsOf } = dependencies

  async function withLimits(account: Account): Promise<AdminUser> {
    const limits = await limitsOf({ id: account.id, plan: planFor(config.plans, account.plan) })
    return { ...presentAccount(account), limits }
  }

  addRoute(routes, 'get', '/admin/users', {
    ...ADMIN_ROUTE,
    operationId: 'adminListUsers',
    summary: 'List the users who have stored something, or have an override',
    query: [
      limit,
      cursor,
      queryParameter('orderBy', 'By default `createdAt`', {
        type: 'string',
        enum: [...ACCOUNT_ORDERS],
      }),
      queryParameter('sortedBy', 'By default `desc`: newest or largest first', {
        type: 'string',
        enum: [...DIRECTIONS],
      }),
    ],
    responses: { 200: jsonAnswer('A page', userPage) },
    async handle(c, { query, reply }) {
      const { rows, perPage, nextCursor } = await adminAccounts(c.get('trace')).paginate({
        orderBy: allowListed('orderBy', query.orderBy ?? 'createdAt', ACCOUNT_ORDERS),
        sortedBy: allowListed('sortedBy', query.sortedBy?.toLowerCase() ?? 'desc', DIRECTIONS),
        limit: query.limit,
        cursor: query.cursor && (await cursors.open(CURSOR_OWNER, query.cursor)),
      })

      const meta = {
        perPage,
        nextCursor: nextCursor && (await cursors.seal(CURSOR_OWNER, nextCursor)),
      }
      return reply(200, { data: rows.map(presentAccount), meta })
    },
  })

  addRoute(routes, 'get', '/admin/users/{id}', {
    ...ONE_USER,
    operationId: 'adminGetUser',
    summary: 'Get one user, with their limits',
    responses: { 200: jsonAnswer('The user', userEnvelope) },
    errors: [400, 404],
    async handle(c, { params, reply }) {
      const account = await adminAccounts(c.get('trace')).find(userIdIn(c, params.id))
      return reply(200, { data: await withLimits(account) })
    },
  })

  addRoute(routes, 'patch', '/admin/users/{id}', {
    ...ONE_USER,
    operationId: 'adminUpdateUser',
    summary: "Set a user's plan or quota, or suspend them",
    description:
      'It wins over their token, and holds everywhere within 60 seconds. Null clears a field. ' +
      'The user need not have been seen yet.',
    body: jsonBody('AdminUpdateUserBody', accountChanges(config.plans)),
    responses: { 200: jsonAnswer('The user as changed', userEnvelope) },
    async handle(c, { params, body, reply }) {
      const user = userIdIn(c, params.id)
      const account = await adminAccounts(c.get('trace')).update(user, body)
      logChange(c, 'update', { user, changes: body })
      return reply(200, { data: await withLimits(account) })
    },
  })

  addRoute(routes, 'delete', '/admin/users/{id}', {
    ...ONE_USER,
    operationId: 'adminEraseUser',
    summary: "Erase all of a user's records and images",
    description: 'What an operator has set for them stays.',
    responses: { 204: emptyAnswer('Erased') },
    errors: [400],
    async handle(c, { params, reply }) {
      const user = userIdIn(c, params.id)
      await adminAccounts(c.get('trace')).erase(user)
      logChange(c, 'erase', { user })
      return reply(204, null)
    },
  })
}

export function userIdIn(c: HttpContext, inPath: string): string {
  const id = inPath === '-' ? (c.req.query('userId') ?? inPath) : inPath
  if (!isUserId(id)) throw new DomainError('bad_request', `A user's id is ${A_USER_ID}.`)
  return id
}
