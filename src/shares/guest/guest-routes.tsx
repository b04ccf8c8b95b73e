import type { MiddlewareHandler } from 'hono'
import { html } from 'hono/html'
import type { Child } from 'hono/jsx'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { z } from 'zod'
import type { FloodGuard } from '../../auth/flood-guard.ts'
import type { Trace } from '../../auth/principal.ts'
import { type HttpContext, type HttpEnv, originOf } from '../../http/context.ts'
import { jsonAnswer } from '../../http/openapi/answers.ts'
import { always } from '../../http/openapi/headers.ts'
import { problemOf } from '../../http/problems.ts'
import { PAGING } from '../../http/query/grammar.ts'
import { pathParameter, queryParameter } from '../../http/query/parameters.ts'
import type { SealedCursors } from '../../http/query/sealed-cursors.ts'
import { pageMeta } from '../../http/resource/read-routes.ts'
import { addRoute, ID_PATTERN, idParam, newRoutes, type Routes } from '../../http/routes.ts'
import { VARIANTS } from '../../media/object-paths.ts'
import type { ImageStore } from '../../media/store/image-store.ts'
import { admitGuest } from '../../photos/images/admit-guest.ts'
import { imageBytes } from '../../photos/images/image-bytes.ts'
import { imageAskedFor, SIZE } from '../../photos/images/preview-size.ts'
import { GALLERY_PATH } from '../share-links.ts'
import { type Gallery, notShared } from './gallery.ts'
import { guestImageResponse } from './guest-image.ts'
import { GalleryView, PhotoView, ProblemView, type Visit } from './guest-pages.tsx'
import { guestPhotoSchema, presentToGuest } from './guest-presenter.ts'

interface Dependencies {
  readonly gallery: (token: string, trace: Trace) => Gallery
  readonly cursors: SealedCursors
  readonly floodGuard: FloodGuard
  readonly images: ImageStore
}

const PHOTOS_A_PAGE = 100

const GUEST_ROUTE = { tags: ['Guests'], security: [] }
const TOKEN = { ...queryParameter('token', "As it is in the share's `url`"), required: true }
const [LIMIT, CURSOR] = PAGING

const guestList = z
  .object({ data: z.array(guestPhotoSchema), meta: pageMeta })
  .meta({ id: 'PageOfSharedPhotos' })

const content = { 'image/*': { schema: imageBytes }, 'video/*': { schema: imageBytes } }
const etag = { ETag: always('For `If-None-Match` and `If-Range`') }
const range = { 'Content-Range': always('The bytes sent, and the size of the file') }

/** What a share's link opens. No route here knows a user, so none can spend what is the owner's. */
export function guestRoutes({ gallery, cursors, floodGuard, images }: Dependencies): Routes {
  const routes = newRoutes()
  const galleryOf = (c: HttpContext): Gallery => gallery(visitOf(c).token, c.get('trace'))

  routes.use(`${GALLERY_PATH}/*`, serveGuest, async (c, next) => {
    await floodGuard.checkGuest(c.req.raw)
    await next()
  })

  addRoute(routes, 'get', GALLERY_PATH, {
    ...GUEST_ROUTE,
    operationId: 'listSharedPhotos',
    summary: "List a share's photos, as a guest",
    description:
      "This is a share's `url`. Send `Accept: application/json`, or the answer is a page for people.",
    parameters: [TOKEN, LIMIT, CURSOR],
    responses: { 200: jsonAnswer('A page, oldest first', guestList) },
    errors: [400, 404, 429, 503],
    async handle(c, { reply, replyWith }) {
      const visit = visitOf(c)
      const isJson = accepts(c, 'application/json') && !accepts(c, 'text/html')
      const limit = isJson ? LIMIT.parse(queryOf(c).get(LIMIT.name) || undefined) : PHOTOS_A_PAGE

      // A guest can read a cursor, so it holds a photo's id and not the date that it sorts by.
      const after = visit.cursor && (await cursors.open(visit.token, visit.cursor))
      const page = await galleryOf(c).page({ limit, after })
      const nextCursor = page.nextAfter && (await cursors.seal(visit.token, page.nextAfter))
      if (!isJson)
        return replyWith(await render(c, <GalleryView {...{ visit, page, nextCursor }} />))

      const data = page.photos.map((photo) =>
        presentToGuest(photo, { ...visit, originals: page.originals }),
      )
      return reply(200, { data, meta: { perPage: limit, nextCursor } })
    },
  })

  routes.get(`${GALLERY_PATH}/:id${ID_PATTERN}`, async (c) => {
    const shown = await galleryOf(c).photo(idParam(c))
    return render(c, <PhotoView visit={visitOf(c)} shown={shown} />)
  })

  addRoute(routes, 'get', `${GALLERY_PATH}/{id}/{variant}`, {
    ...GUEST_ROUTE,
    operationId: 'getSharedImage',
    summary: 'Fetch a shared image or video',
    description: "Use a link from a shared photo's `urls`. It supports HEAD, Range and ETags.",
    parameters: [pathParameter('id'), pathParameter('variant'), TOKEN, SIZE],
    responses: {
      200: { description: 'The file', content, headers: etag },
      206: { description: 'The range that was asked for', content, headers: { ...etag, ...range } },
      304: { description: 'The cached copy is current, and still shared', headers: etag },
      412: { description: 'A precondition does not hold' },
      416: { description: 'The range lies outside the file', headers: range },
    },
    errors: [400, 404, 429, 503],
    async handle(c, { params, replyWith }) {
      const id = params.id.toLowerCase()
      const variant = VARIANTS.find((known) => known === params.variant)
      if (!variant) throw notShared()

      const lookUp = (): ReturnType<Gallery['file']> => galleryOf(c).file(id, variant)
      const { found, reader } = await admitGuest(images.guestReader, lookUp)
      const file = { id, variant: imageAskedFor(variant, queryOf(c).get(SIZE.name)), ...found }
      return replyWith(await guestImageResponse(c.req.raw, file, reader))
    },
  })

  return routes
}

/** Keeps every answer from caches, search engines and other sites, and shows people their errors. */
const serveGuest: MiddlewareHandler<HttpEnv> = async (c, next) => {
  await next()

  if (c.error && accepts(c, 'text/html')) {
    const problem = problemOf(c.error, c.get('requestId'))
    c.res = await render(c, <ProblemView problem={problem} />, problem.status)
  }

  const { headers } = c.res
  if (!headers.has('Cache-Control')) headers.set('Cache-Control', 'no-store')
  if (!headers.has('ETag')) headers.append('Vary', 'Accept')
  headers.set('Referrer-Policy', 'no-referrer')
  headers.set('X-Content-Type-Options', 'nosniff')
  headers.set('X-Robots-Tag', 'noindex, nofollow, noarchive')
}

async function render(
  c: HttpContext,
  page: Child,
  status: ContentfulStatusCode = 200,
): Promise<Response> {
  const policy = [
    "default-src 'none'",
    `style-src 'self' 'nonce-${visitOf(c).nonce}'`,
    "script-src 'self'",
    "connect-src 'self'",
    "img-src 'self'",
    "media-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ]
  c.header('Content-Security-Policy', policy.join('; '))
  return c.html(html`<!doctype html>${page}`, status)
}

function visitOf(c: HttpContext): Visit {
  const query = queryOf(c)

  return {
    origin: originOf(c),
    token: query.get('token') ?? '',
    cursor: query.get(CURSOR.name) || undefined,
    // A request's id is random, and never the client's choice.
    nonce: c.get('requestId'),
  }
}

/** Sites add parameters of their own to a link, some after a second `?`, so none is refused. */
function queryOf(c: HttpContext): URLSearchParams {
  return new URLSearchParams(new URL(c.req.url).search.replaceAll('?', '&'))
}

function accepts(c: HttpContext, type: string): boolean {
  return c.req.header('Accept')?.toLowerCase().includes(type) ?? false
}
