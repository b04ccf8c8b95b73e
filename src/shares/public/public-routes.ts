import type { MiddlewareHandler } from 'hono'
import { cors } from 'hono/cors'
import type { FloodGuard } from '../../auth/flood-guard.ts'
import type { Trace } from '../../auth/principal.ts'
import { type HttpContext, type HttpEnv, originOf } from '../../http/context.ts'
import { always } from '../../http/openapi/headers.ts'
import { pathParameter } from '../../http/query/parameters.ts'
import { addRoute, newRoutes, type Routes } from '../../http/routes.ts'
import { RENDITIONS, type Rendition } from '../../media/object-paths.ts'
import type { ImageStore } from '../../media/store/image-store.ts'
import { admitGuest } from '../../photos/images/admit-guest.ts'
import { listsWeakly } from '../../photos/images/conditional.ts'
import { imageBytes } from '../../photos/images/image-bytes.ts'
import { imageAskedFor, SIZE } from '../../photos/images/preview-size.ts'
import { PublicCache, type PublicImage, secondsLeft } from '../../photos/images/public-cache.ts'
import { isUuid } from '../../repository/columns.ts'
import { notPublic, type PublicPhotos } from './public-photos.ts'

interface Dependencies {
  readonly publicLookup: (trace: Trace) => PublicPhotos
  readonly floodGuard: FloodGuard
  readonly images: ImageStore
}

const cacheHeaders = {
  'Cache-Control': always('Public, for five minutes at most'),
  ETag: always('For `If-None-Match`'),
}

const anyOrigin = cors({ origin: '*', allowMethods: ['GET', 'HEAD'], exposeHeaders: ['ETag'] })

/** Serves the renditions of a `public` photo to anyone, who is treated as a share's guest is. */
export function routesForAnyone({ publicLookup, floodGuard, images }: Dependencies): Routes {
  const routes = newRoutes()

  async function findImage(c: HttpContext, id: string, name: Rendition): Promise<PublicImage> {
    const cache = new PublicCache(originOf(c))
    const cached = await cache.find(id, name)
    if (cached) return cached

    await floodGuard.checkGuest(c.req.raw)
    const checkedAt = Date.now()
    const { reader } = await admitGuest(images.guestReader, () =>
      publicLookup(c.get('trace')).check(id),
    )

    const read = async (): Promise<PublicImage> => ({ ...(await reader.open(id, name)), checkedAt })
    return (await cache.keep(id, name, await read())) ?? read()
  }

  routes.use('/public/*', anyOrigin, servePublic)

  addRoute(routes, 'get', '/public/{id}/{variant}', {
    tags: ['Images'],
    operationId: 'fetchPublicImage',
    summary: "Fetch a public photo's preview or thumbnail",
    description: 'It needs no token, and works from any origin while the photo is `public`.',
    security: [],
    parameters: [pathParameter('id'), pathParameter('variant', { enum: [...RENDITIONS] }), SIZE],
    responses: {
      200: {
        description: 'The image',
        content: { 'image/*': { schema: imageBytes } },
        headers: cacheHeaders,
      },
      304: { description: 'The cached copy is current, and still public', headers: cacheHeaders },
    },
    errors: [400, 404, 429, 503],
    async handle(c, { params, replyWith }) {
      const variant = RENDITIONS.find((known) => known === params.variant)
      if (!variant || !isUuid(params.id)) throw notPublic()

      const name = imageAskedFor(variant, c.req.query(SIZE.name))
      const image = await findImage(c, params.id.toLowerCase(), name)
      return replyWith(await publicResponse(c.req.raw, image))
    },
  })

  // Anything else here is a program's mistake, so it gets a problem and not one of the pages.
  routes.use('/public/*', async (c) => c.notFound())
  return routes
}

/** No cache keeps an error, so a photo shows as soon as it is made public. */
const servePublic: MiddlewareHandler<HttpEnv> = async (c, next) => {
  await next()

  const { headers } = c.res
  if (!headers.has('Cache-Control')) headers.set('Cache-Control', 'no-store')
  headers.set('Cross-Origin-Resource-Policy', 'cross-origin')
  headers.set('X-Content-Type-Options', 'nosniff')
}

async function publicResponse(request: Request, image: PublicImage): Promise<Response> {
  const caching = { 'Cache-Control': `public, max-age=${secondsLeft(image)}`, ETag: image.etag }
  const headers = { ...caching, 'Content-Length': String(image.size), 'Content-Type': image.type }
  const isCurrent = listsWeakly(request.headers.get('If-None-Match') ?? '', image.etag)

  if (request.method === 'GET' && !isCurrent) return new Response(image.body, { headers })

  await image.body.cancel()
  return new Response(null, isCurrent ? { status: 304, headers: caching } : { headers })
}
