// What the app's back end, and `fstop doctor`, need beside the webhooks.
import { z } from 'zod'
import type { Trace } from '../auth/principal.ts'
import type { FeedSource } from '../config/feature.ts'
import { envelope, jsonAnswer } from '../http/openapi/answers.ts'
import { addRoute, type Routes } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import type { ChangeRepository } from '../sync/change-repository.ts'
import { feedPages } from '../sync/change-routes.ts'
import type { WebhookSender } from '../webhook/sender.ts'
import { ONE_USER, userIdIn } from './account-routes.ts'
import { ADMIN_ROUTE } from './admin-access.ts'

export interface BackEndDependencies {
  adminFeed(userId: string, trace: Trace): ChangeRepository
  readonly feedSources: readonly FeedSource[]
  readonly links: ImageLinks
  readonly webhookSender: WebhookSender | undefined
}

const [idInPath, idInQuery] = ONE_USER.parameters

const pingResult = z
  .object({
    ok: z.boolean(),
    failure: z.string().nullable(),
  })
  .meta({ id: 'AdminPingResult' })

export type PingResult = z.output<typeof pingResult>

export function addBackEndRoutes(routes: Routes, dependencies: BackEndDependencies): void {
  const { adminFeed, feedSources, links, webhookSender } = dependencies
  const pages = feedPages(feedSources, links)

  addRoute(routes, 'get', '/admin/users/{id}/changes', {
    ...ADMIN_ROUTE,
    operationId: 'adminListUserChanges',
    summary: "What has changed in a user's library since a cursor",
    description: 'The same as `/api/changes`. A user who has stored nothing has an empty feed.',
    parameters: [idInPath],
    query: [...pages.query, idInQuery],
    responses: { 200: pages.answer },
    errors: [410],
    async handle(c, { params, query, reply }) {
      const feed = adminFeed(userIdIn(c, params.id), c.get('trace'))
      return reply(200, await pages.read(c, feed, query))
    },
  })

  addRoute(routes, 'post', '/admin/ping-webhook', {
    ...ADMIN_ROUTE,
    operationId: 'adminPingWebhook',
    summary: 'Send one ping to the webhook',
    responses: {
      200: jsonAnswer('It is 200 even if the ping failed', envelope('AdminPingResult', pingResult)),
    },
    async handle(_c, { reply }) {
      const failure = webhookSender
        ? (await webhookSender.ping())?.reason
        : 'WEBHOOK_URL is not set'
      return reply(200, { data: { ok: failure === undefined, failure: failure ?? null } })
    },
  })
}
