// The messages in /openapi.json.
import { z } from 'zod'
import type { FeedSource } from '../config/feature.ts'
import type { Routes } from '../http/routes.ts'
import { capitalized } from '../lib/strings.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { MAX_CHANGES } from './messages.ts'

const headers = z.object({
  'webhook-id': z.string().describe('The same whenever the body is the same'),
  'webhook-timestamp': z.string().describe('When this try was made, in seconds since 1970'),
  'webhook-signature': z.string().describe('As in Standard Webhooks: a `v1` for each secret'),
})

const userId = z.string()

export function describeMessages(
  app: Routes,
  sources: readonly FeedSource[],
  links: ImageLinks,
): void {
  const kinds = sources.map(({ type, presenter }) => entrySchema(type, presenter(links).schema))
  const entry = z.discriminatedUnion('type', kinds as [z.ZodObject]).meta({ id: 'ChangeInMessage' })

  describe(app, 'user.changed', "The next entries of a user's feed", {
    userId,
    changes: z.array(entry).max(MAX_CHANGES),
    cursor: z.string().describe('A `since` for `/admin/users/{id}/changes`, after these entries'),
  })
  describe(app, 'user.reset', "Read this user's feed afresh, as after a restore", { userId })
  describe(app, 'user.erased', 'All that this user had is gone', { userId })
  describe(app, 'ping', 'A test, from fstop doctor', {})
}

function describe(app: Routes, type: string, summary: string, fields: z.ZodRawShape): void {
  const name = type.split('.').map(capitalized).join('')
  const data = z.object(fields).meta({ id: `DataOf${name}` })
  const schema = z
    .object({ type: z.literal(type), timestamp: z.iso.datetime(), data })
    .meta({ id: `MessageOf${name}` })

  app.openAPIRegistry.registerWebhook({
    method: 'post',
    path: type,
    operationId: `on${name}`,
    summary,
    security: [],
    request: { headers, body: { required: true, content: { 'application/json': { schema } } } },
    responses: {
      '2XX': { description: 'Acknowledged' },
      '4XX': { description: 'Sent again later, as after any other answer, or none' },
    },
  })
}

function entrySchema(type: string, record: z.ZodObject): z.ZodObject {
  const name = capitalized(type)
  // A resource of the user's may have a field `urls` of its own, which stays.
  const { urls: _, ...withoutUrls } = record.shape
  const data = type === 'photo' ? z.object(withoutUrls).meta({ id: 'PhotoInMessage' }) : record

  return z
    .object({
      type: z.literal(type),
      id: z.uuid(),
      created: z.boolean().describe('Made while webhooks were on, and not yet acknowledged'),
      deleted: z.boolean(),
      data: z.union([data, z.null()]).describe('The record as it is now, or null if it is deleted'),
    })
    .meta({ id: `${name}ChangeInMessage` })
}
