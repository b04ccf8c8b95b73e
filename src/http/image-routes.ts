import { createRoute, OpenAPIHono, z } from '@hono/zod-openapi'
import type { Context } from 'hono'
import type { ImageLinks } from '../media/image-links.ts'
import type { ImageStore } from '../media/image-store.ts'
import { VARIANTS } from '../media/paths.ts'
import { imageResponse } from './image-response.ts'
import { problemResponses } from './openapi.ts'

const image = { 'image/*': { schema: { type: 'string', format: 'binary' } } } as const

const getImage = createRoute({
  method: 'get',
  path: '/images/{id}/{variant}',
  operationId: 'getImage',
  tags: ['Images'],
  summary: 'Fetch an image by its signed link',
  description:
    "Use a link from a photo's `urls` exactly as it is given. It needs no token, and supports " +
    'HEAD, Range and conditional requests.',
  security: [],
  request: {
    params: z.object({ id: z.uuid(), variant: z.enum(VARIANTS) }),
    query: z.object({ expires: z.string(), signature: z.string(), name: z.string().optional() }),
  },
  responses: {
    200: { description: 'The image', content: image },
    206: { description: 'The range that was asked for', content: image },
    304: { description: 'The cached copy is current' },
    412: { description: 'A precondition does not hold' },
    416: { description: 'The range lies outside the file' },
    ...problemResponses(403, 404, 503),
  },
})

/** Serves signed links from the bucket alone, with no call to the database or the limiter. */
export function imageRoutes(
  resolve: (c: Context) => { store: ImageStore; links: ImageLinks },
): OpenAPIHono {
  const app = new OpenAPIHono()

  // The schemas only describe the link. Its signature checks it, so any change to it is a 403.
  app.openAPIRegistry.registerPath(getImage)
  app.get(getImage.getRoutingPath(), async (c) => {
    const { store, links } = resolve(c)
    const link = await links.verify({ ...c.req.query(), ...c.req.param() })
    return imageResponse(c.req.raw, link, store.reader)
  })

  return app
}
