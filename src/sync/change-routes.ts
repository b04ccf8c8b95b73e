import { z } from 'zod'
import type { FeedSource } from '../config/feature.ts'
import { type Binding, type HttpContext, presenterContext } from '../http/context.ts'
import { type JsonAnswer, jsonAnswer } from '../http/openapi/answers.ts'
import {
  allowListed,
  booleanParameter,
  integerParameter,
  listParameter,
  type Parameter,
  type QueryValues,
  queryParameter,
} from '../http/query/parameters.ts'
import { addRoute, newRoutes, type Routes } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import { changePresenter, type ShownChange } from './change-presenter.ts'
import type { ChangeRepository } from './change-repository.ts'

interface Dependencies {
  readonly changes: Binding<ChangeRepository>
  readonly feedSources: readonly FeedSource[]
  readonly links: ImageLinks
}

/** Apps that were written for version 1 know these two, and would stumble over another. */
const USUAL_TYPES = ['photo', 'album']

const meta = z.object({ cursor: z.string(), hasMore: z.boolean() }).meta({ id: 'ChangesMeta' })

const FEED_QUERY = [
  queryParameter('since', 'The last `meta.cursor`. Leave it out to start from the beginning'),
  integerParameter('limit', 'Changes on a page', { maximum: 1000, default: 200 }),
  booleanParameter('links', 'Whether photos have their `urls`', true),
] as const

type FeedParameters = readonly [...typeof FEED_QUERY, Parameter<'types'>]
type FeedPage = { data: ShownChange[]; meta: z.output<typeof meta> }

/** What the user's route to a feed shares with the operator's. */
interface FeedPages {
  readonly query: FeedParameters
  readonly answer: JsonAnswer<z.ZodType<FeedPage>>
  read(
    c: HttpContext,
    feed: ChangeRepository,
    query: QueryValues<FeedParameters>,
  ): Promise<FeedPage>
}

export function feedPages(sources: readonly FeedSource[], links: ImageLinks): FeedPages {
  const presenter = changePresenter(sources, links)
  const types = sources.map(({ type }) => type)
  const page = z.object({ data: z.array(presenter.schema), meta }).meta({ id: 'PageOfChanges' })
  const aboutTypes = `With commas, from \`${types.join(',')}\`. By default \`photo,album\``

  return {
    query: [...FEED_QUERY, listParameter('types', aboutTypes)],
    answer: jsonAnswer('Changes in commit order', page),

    async read(c, feed, query) {
      const { since, limit, links: hasLinks } = query
      const asked = query.types
        ?.split(/[,;]/)
        .map((type) => allowListed('types', type.trim(), types))
      const found = await feed.paginate({ since, limit, types: asked ?? USUAL_TYPES })

      const context = {
        ...presenterContext(c),
        omits: (field: string) => field === 'urls' && !hasLinks,
      }
      const data = await Promise.all(found.changes.map((one) => presenter.present(one, context)))
      return { data, meta: { cursor: found.cursor, hasMore: found.hasMore } }
    },
  }
}

export function changeRoutes({ changes, feedSources, links }: Dependencies): Routes {
  const routes = newRoutes()
  const pages = feedPages(feedSources, links)

  addRoute(routes, 'get', '/api/changes', {
    tags: ['Sync'],
    operationId: 'listChanges',
    summary: 'What has changed since a cursor',
    description: 'Each changed record as it is now. Replaying it equals a full listing.',
    query: pages.query,
    responses: { 200: pages.answer },
    errors: [410],
    async handle(c, { query, reply }) {
      return reply(200, await pages.read(c, changes(c.get('caller')), query))
    },
  })

  return routes
}
