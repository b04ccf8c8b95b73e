import type { FloodGuard } from '../auth/flood-guard.ts'
import type { Config } from '../config/config.ts'
import { jsonBody } from '../http/body/json-body.ts'
import { envelope, jsonAnswer } from '../http/openapi/answers.ts'
import { addRoute, newRoutes, type Routes } from '../http/routes.ts'
import {
  type RecoveryRequest,
  type RecoveryStep,
  recoveryRequest,
  recoveryStep,
} from '../restore/recovery-step.ts'
import { type AccountDependencies, addAccountRoutes } from './account-routes.ts'
import { ADMIN_ROUTE, type AdminBinding, adminAuth, logChange } from './admin-access.ts'
import { addBackEndRoutes, type BackEndDependencies } from './back-end-routes.ts'
import { addModerationRoutes, type ModerationDependencies } from './moderation-routes.ts'
import { type Status, statusSchema } from './status.ts'

/** What an operator does to the installation as a whole. */
export interface Operations {
  status(): Promise<Status>
  /** Does one bounded step. Throws `conflict` for a bucket that may not be this database's. */
  recover(request: RecoveryRequest): Promise<RecoveryStep>
}

interface Dependencies extends AccountDependencies, BackEndDependencies, ModerationDependencies {
  readonly adminOperations: AdminBinding<Operations>
  readonly floodGuard: FloodGuard
  readonly config: Pick<Config, 'auth' | 'plans'>
}

export function adminRoutes(dependencies: Dependencies): Routes {
  const { adminOperations, config, floodGuard } = dependencies
  const routes = newRoutes()

  routes.use('/admin/*', adminAuth(config.auth.adminToken, floodGuard))
  addAccountRoutes(routes, dependencies)
  addModerationRoutes(routes, dependencies)
  addBackEndRoutes(routes, dependencies)

  addRoute(routes, 'get', '/admin/status', {
    ...ADMIN_ROUTE,
    operationId: 'adminGetStatus',
    summary: 'The version, the migrations, each service, the scheduled job and the webhooks',
    responses: {
      200: jsonAnswer(
        'It is 200 even if a service is failing',
        envelope('AdminStatus', statusSchema),
      ),
    },
    async handle(c, { reply }) {
      return reply(200, { data: await adminOperations(c.get('trace')).status() })
    },
  })

  addRoute(routes, 'post', '/admin/recover', {
    ...ADMIN_ROUTE,
    operationId: 'adminRecover',
    summary: 'One bounded step of bringing the database and the bucket back into agreement',
    description: '`fstop recover` calls this until `done` is true. Any step is safe to repeat.',
    body: jsonBody('AdminRecoverBody', recoveryRequest),
    responses: {
      200: jsonAnswer('What this step did', envelope('AdminRecoveryStep', recoveryStep)),
    },
    errors: [409],
    async handle(c, { body, reply }) {
      const step = await adminOperations(c.get('trace')).recover(body)

      const { stage, counts, done } = step
      if (!body.dryRun) logChange(c, 'recover', { stage, ...counts, done })
      return reply(200, { data: step })
    },
  })

  return routes
}
