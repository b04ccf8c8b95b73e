import { z } from 'zod'
import { A_USER_ID, isUserId } from '../auth/claims.ts'
import { OPERATOR, type User } from '../auth/principal.ts'
import { DomainError } from '../errors.ts'
import { jsonBody } from '../http/body/json-body.ts'
import { apiProblems, emptyAnswer, envelope, jsonAnswer } from '../http/openapi/answers.ts'
import { PAGING } from '../http/query/grammar.ts'
import { allowListed, queryParameter } from '../http/query/parameters.ts'
import type { SealedCursors } from '../http/query/sealed-cursors.ts'
import { pageMeta } from '../http/resource/read-routes.ts'
import type { Routes } from '../http/routes.ts'
import { addTypedRoute, defineRoute } from '../http/typed-route.ts'
import type { LimitDescription } from '../plans/describe-limits.ts'
import { type Plans, planFor } from '../plans/plan.ts'
import { ACCOUNT_ORDERS, type Account, type AccountRepository } from './account-repository.ts'
import { type AdminUser, accountChanges, adminUser, presentAccount } from './account-schemas.ts'
import { ADMIN_ROUTE, type AdminBinding, asOperator, logChange } from './admin-access.ts'

export interface AccountDependencies {
  readonly adminAccounts: AdminBinding<AccountRepository>
  readonly cursors: SealedCursors
  readonly config: { readonly plans: Plans }
  limitsOf(user: Pick<User, 'id' | 'plan'>): Promise<LimitDescription[]>
}

const [limit, cursor] = PAGING

const listUsers = defineRoute({
  ...ADMIN_ROUTE,
  method: 'get',
  path: '/admin/users',
  operationId: 'adminListUsers',
  summary: 'List the users who have stored something, or have an override',
  query: [
    limit,
    cursor,
    queryParameter('orderBy', 'Newest or largest first', {
      type: 'string',
      enum: [...ACCOUNT_ORDERS],
    }),
  ],
  responses: {
    200: jsonAnswer(
      'A page',
      z.object({ data: z.array(adminUser), meta: pageMeta }).meta({ id: 'PageOfAdminUsers' }),
    ),
    ...apiProblems(400),
  },
})

const ONE_USER = { ...ADMIN_ROUTE, path: '/admin/users/{id}', hasTextIds: true } as const
const userEnvelope = envelope('AdminUser', adminUser)

const getUser = defineRoute({
  ...ONE_USER,
  method: 'get',
  operationId: 'adminGetUser',
  summary: 'Get one user, with their limits',
  responses: { 200: jsonAnswer('The user', userEnvelope), ...apiProblems(400, 404) },
})

const eraseUser = defineRoute({
  ...ONE_USER,
  method: 'delete',
  operationId: 'adminEraseUser',
  summary: "Erase all of a user's records and images",
  description: 'What an operator has set for them stays.',
  responses: { 204: emptyAnswer('Erased'), ...apiProblems(400) },
})

export function addAccountRoutes(routes: Routes, dependencies: AccountDependencies): void {
  const { adminAccounts, cursors, config, limitsOf } = dependencies

  const updateUser = defineRoute({
    ...ONE_USER,
    method: 'patch',
    operationId: 'adminUpdateUser',
    summary: "Set a user's plan or quota, or suspend them",
    description:
      'It wins over their token, and holds everywhere within 60 seconds. Null clears a field. ' +
      'The user need not have been seen yet.',
    body: jsonBody('AdminUpdateUserBody', accountChanges(config.plans)),
    responses: {
      200: jsonAnswer('The user as changed', userEnvelope),
      ...apiProblems(400, 408, 413, 415, 422),
    },
  })

  async function withLimits(account: Account): Promise<AdminUser> {
    const limits = await limitsOf({ id: account.id, plan: planFor(config.plans, account.plan) })
    return { ...presentAccount(account), limits }
  }

  addTypedRoute(routes, listUsers, async (c, { query, reply }) => {
    const { rows, perPage, nextCursor } = await asOperator(c, adminAccounts).paginate({
      orderBy: allowListed('orderBy', query.orderBy ?? 'createdAt', ACCOUNT_ORDERS),
      limit: query.limit,
      cursor: query.cursor && (await cursors.open(OPERATOR.id, query.cursor)),
    })

    const meta = {
      perPage,
      nextCursor: nextCursor && (await cursors.seal(OPERATOR.id, nextCursor)),
    }
    return reply(200, { data: rows.map(presentAccount), meta })
  })

  addTypedRoute(routes, getUser, async (c, { params, reply }) => {
    const account = await asOperator(c, adminAccounts).find(checkedId(params.id))
    return reply(200, { data: await withLimits(account) })
  })

  addTypedRoute(routes, updateUser, async (c, { params, body, reply }) => {
    const account = await asOperator(c, adminAccounts).update(checkedId(params.id), body)
    logChange(c, 'update', { user: params.id, changes: body })
    return reply(200, { data: await withLimits(account) })
  })

  addTypedRoute(routes, eraseUser, async (c, { params, reply }) => {
    await asOperator(c, adminAccounts).erase(checkedId(params.id))
    logChange(c, 'erase', { user: params.id })
    return reply(204, null)
  })
}

function checkedId(id: string): string {
  if (!isUserId(id)) throw new DomainError('bad_request', `A user's id is ${A_USER_ID}.`)
  return id
}
