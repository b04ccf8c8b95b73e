import { always } from '../../http/openapi/headers.ts'
import { headerParameter, type Parameter, pathParameter } from '../../http/query/parameters.ts'
import { addRoute, newRoutes, type Routes } from '../../http/routes.ts'
import type { ImageLinks } from '../../media/image-links.ts'
import { VARIANTS } from '../../media/object-paths.ts'
import { NoRenditionError } from '../../media/renditions/renderer.ts'
import type { ImageStore } from '../../media/store/image-store.ts'
import { imageBytes } from './image-bytes.ts'
import { imageResponse } from './image-response.ts'
import { imageAskedFor, SIZE } from './preview-size.ts'

interface Dependencies {
  readonly images: ImageStore
  readonly links: ImageLinks
}

const content = { 'image/*': { schema: imageBytes } }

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

const [RANGE, ETAG] = ['One range of bytes', 'The ETag of a cached copy']

// These are only described: a link that was changed fails its signature, as a 403.
const parameters: Parameter[] = [
  pathParameter('id', { format: 'uuid' }),
  pathParameter('variant', { enum: [...VARIANTS] }),
  { name: 'expires', in: 'query', required: true, schema: { type: 'string' } },
  { name: 'signature', in: 'query', required: true, schema: { type: 'string' } },
  { name: 'name', in: 'query', required: false, schema: { type: 'string' } },
  { name: 'v', in: 'query', required: false, schema: { type: 'string' } },
  SIZE,
  headerParameter('Range', RANGE, { description: RANGE }),
  headerParameter('If-None-Match', ETAG, { description: ETAG }),
]

/** Serves signed links from the bucket alone, with no call to the database or the limiter. */
export function imageRoutes({ images, links }: Dependencies): Routes {
  const routes = newRoutes()

  addRoute(routes, 'get', '/images/{id}/{variant}', {
    tags: ['Images'],
    operationId: 'getImage',
    summary: 'Fetch an image by its signed link',
    description:
      "Use a link from a photo's `urls` as it is given, or add `size`. It needs no token, and supports " +
      'HEAD, Range and conditional requests.',
    security: [],
    parameters,
    responses: {
      200: { description: 'The image', content, headers: fileHeaders },
      206: {
        description: 'The range that was asked for',
        content,
        headers: { ...fileHeaders, ...rangeHeader },
      },
      304: { description: 'The cached copy is current', headers: cacheHeaders },
      412: { description: 'A precondition does not hold' },
      416: { description: 'The range lies outside the file', headers: rangeHeader },
    },
    errors: [400, 403, 404, 503],
    async handle(c, { params, replyWith }) {
      const link = await links.verify({ ...c.req.query(), ...params })
      const variant = imageAskedFor(link.variant, c.req.query(SIZE.name))

      try {
        return replyWith(await imageResponse(c.req.raw, { ...link, variant }, images.reader))
      } catch (error) {
        // Without this, a grid would ask again each time that it shows the photo. A video's answer is
        // not cached, since its poster is usually on its way.
        if (error instanceof NoRenditionError) {
          c.header('Cache-Control', `private, max-age=${link.secondsLeft}`)
        }
        throw error
      }
    },
  })

  return routes
}
