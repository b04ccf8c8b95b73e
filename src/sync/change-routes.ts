import { z } from 'zod'
import type { FeedSource } from '../config/feature.ts'
import { type Binding, presenterContext } from '../http/context.ts'
import { jsonAnswer } from '../http/openapi/answers.ts'
import {
  allowListed,
  booleanParameter,
  integerParameter,
  listParameter,
  queryParameter,
} from '../http/query/parameters.ts'
import { addRoute, newRoutes, type Routes } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { changePresenter } from './change-presenter.ts'
import type { ChangeRepository } from './change-repository.ts'

interface Dependencies {
  readonly changes: Binding<ChangeRepository>
  readonly feedSources: readonly FeedSource[]
  readonly links: ImageLinks
}

/** Apps that were written for version 1 know these two, and would stumble over another. */
const USUAL_TYPES = ['photo', 'album']

const meta = z.object({ cursor: z.string(), hasMore: z.boolean() }).meta({ id: 'ChangesMeta' })

export function changeRoutes({ changes, feedSources, links }: Dependencies): Routes {
  const routes = newRoutes()
  const presenter = changePresenter(feedSources, links)
  const types = feedSources.map(({ type }) => type)
  const page = z.object({ data: z.array(presenter.schema), meta }).meta({ id: 'PageOfChanges' })

  addRoute(routes, 'get', '/api/changes', {
    tags: ['Sync'],
    operationId: 'listChanges',
    summary: 'What has changed since a cursor',
    description: 'Each changed record as it is now. Replaying it equals a full listing.',
    query: [
      queryParameter('since', 'The last `meta.cursor`. Leave it out to start from the beginning'),
      integerParameter('limit', 'Changes on a page', { maximum: 1000, default: 200 }),
      booleanParameter('links', 'Whether photos have their `urls`', true),
      listParameter(
        'types',
        `With commas, from \`${types.join(',')}\`. By default \`photo,album\``,
      ),
    ],
    responses: { 200: jsonAnswer('Changes in commit order', page) },
    errors: [410],
    async handle(c, { query, reply }) {
      const { since, limit, links: hasLinks } = query
      const asked = query.types
        ?.split(/[,;]/)
        .map((type) => allowListed('types', type.trim(), types))
      const found = await changes(c.get('caller')).paginate({
        since,
        limit,
        types: asked ?? USUAL_TYPES,
      })

      const context = {
        ...presenterContext(c),
        omits: (field: string) => field === 'urls' && !hasLinks,
      }
      const data = await Promise.all(found.changes.map((one) => presenter.present(one, context)))
      return reply(200, { data, meta: { cursor: found.cursor, hasMore: found.hasMore } })
    },
  })

  return routes
}
