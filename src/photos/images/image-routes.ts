import { createRoute, OpenAPIHono, z } from '@hono/zod-openapi'
import { problemResponses } from '../../http/openapi/answers.ts'
import { always } from '../../http/openapi/headers.ts'
import type { ImageLinks } from '../../media/image-links.ts'
import { VARIANTS } from '../../media/object-paths.ts'
import { NoRenditionError } from '../../media/renditions/renderer.ts'
import type { ImageStore } from '../../media/store/image-store.ts'
import { imageBytes } from './image-bytes.ts'
import { imageResponse } from './image-response.ts'

interface Dependencies {
  readonly images: ImageStore
  readonly links: ImageLinks
}

const image = { 'image/*': { schema: imageBytes } }

const cacheHeaders = {
  'Cache-Control': always('Private, for as long as the link lasts'),
  ETag: always('For `If-None-Match` and `If-Range`'),
}
const fileHeaders = {
  ...cacheHeaders,
  'Accept-Ranges': always('`bytes`'),
  'Content-Disposition': always('Names an original, and never a rendition'),
  'Last-Modified': always('When the file was stored'),
}
const rangeHeader = { 'Content-Range': always('The bytes sent, and the size of the file') }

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
    headers: z.object({
      Range: z.string().optional().describe('One range of bytes'),
      'If-None-Match': z.string().optional().describe('The ETag of a cached copy'),
    }),
  },
  responses: {
    200: { description: 'The image', content: image, headers: fileHeaders },
    206: {
      description: 'The range that was asked for',
      content: image,
      headers: { ...fileHeaders, ...rangeHeader },
    },
    304: { description: 'The cached copy is current', headers: cacheHeaders },
    412: { description: 'A precondition does not hold' },
    416: { description: 'The range lies outside the file', headers: rangeHeader },
    ...problemResponses(403, 404, 405, 503),
  },
})

/** Serves signed links from the bucket alone, with no call to the database or the limiter. */
export function imageRoutes({ images, links }: Dependencies): OpenAPIHono {
  const app = new OpenAPIHono()

  // The schemas are not used to validate: a link that was changed fails its signature, as a 403.
  app.openAPIRegistry.registerPath(getImage)
  app.get(getImage.getRoutingPath(), async (c) => {
    const link = await links.verify({ ...c.req.query(), ...c.req.param() })

    return imageResponse(c.req.raw, link, images.reader).catch((error: unknown) => {
      // Without this, a grid would ask again each time that it shows the photo. A video's answer is
      // not cached, since its poster is usually on its way.
      if (error instanceof NoRenditionError) {
        c.header('Cache-Control', `private, max-age=${link.secondsLeft}`)
      }
      throw error
    })
  })

  return app
}
