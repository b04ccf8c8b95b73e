import { z } from 'zod'
import type { FeedSource } from '../config/feature.ts'
import { type Binding, originOf } from '../http/context.ts'
import { answer, apiProblems, queryParameter } from '../http/openapi/answers.ts'
import { readQuery, wholeNumber } from '../http/query/parameters.ts'
import { addRoute, newRoutes, type RouteSpec, type Routes } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { changePresenter } from './change-presenter.ts'
import type { ChangeRepository } from './change-repository.ts'

const DEFAULT_LIMIT = 200
const MAX_LIMIT = 1000

interface Dependencies {
  readonly changes: Binding<ChangeRepository>
  readonly feedSources: readonly FeedSource[]
  readonly links: ImageLinks
}

export function changeRoutes({ changes, feedSources, links }: Dependencies): Routes {
  const routes = newRoutes()
  const presenter = changePresenter(feedSources, links)

  const page = z.object({
    data: z.array(presenter.schema),
    meta: z.object({ cursor: z.string(), hasMore: z.boolean() }),
  })

  const listChanges = {
    method: 'get',
    path: '/api/changes',
    tags: ['Sync'],
    operationId: 'listChanges',
    summary: 'What has changed since a cursor',
    description: 'Each changed record as it is now. Replaying it equals a full listing.',
    parameters: [
      queryParameter('since', 'The last `meta.cursor`. Leave it out to start from the beginning'),
      queryParameter('limit', 'Changes on a page', {
        type: 'integer',
        minimum: 1,
        maximum: MAX_LIMIT,
        default: DEFAULT_LIMIT,
      }),
    ],
    responses: { 200: answer('Changes in commit order', page), ...apiProblems(400, 410) },
  } satisfies RouteSpec

  addRoute(routes, listChanges, async (c) => {
    const query = readQuery(c, listChanges.parameters)
    const limit = wholeNumber(query, 'limit', MAX_LIMIT) ?? DEFAULT_LIMIT

    const found = await changes(c.get('caller')).paginate({ since: query.since, limit })

    const context = { origin: originOf(c) }
    const data = await Promise.all(found.changes.map((one) => presenter.present(one, context)))
    return c.json({ data, meta: { cursor: found.cursor, hasMore: found.hasMore } })
  })

  return routes
}
