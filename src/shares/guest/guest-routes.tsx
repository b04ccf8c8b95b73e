import type { MiddlewareHandler } from 'hono'
import { html } from 'hono/html'
import type { Child } from 'hono/jsx'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import type { z } from 'zod'
import type { FloodGuard } from '../../auth/flood-guard.ts'
import type { Trace } from '../../auth/principal.ts'
import { type HttpContext, type HttpEnv, originOf } from '../../http/context.ts'
import { jsonResponse } from '../../http/json-response.ts'
import { problemOf } from '../../http/problems.ts'
import type { SealedCursors } from '../../http/query/sealed-cursors.ts'
import { addRoute, ID_PATTERN, idParam, newRoutes, type Routes } from '../../http/routes.ts'
import { VARIANTS } from '../../media/object-paths.ts'
import type { ImageStore } from '../../media/store/image-store.ts'
import { GALLERY_PATH } from '../share-links.ts'
import { type Gallery, notShared } from './gallery.ts'
import { guestImageResponse } from './guest-image.ts'
import { GalleryView, PhotoView, ProblemView, type Visit } from './guest-pages.tsx'
import { presentToGuest } from './guest-presenter.ts'
import {
  CURSOR,
  getSharedImage,
  type guestList,
  LIMIT,
  listSharedPhotos,
} from './guest-route-specs.ts'

interface Dependencies {
  readonly gallery: (token: string, trace: Trace) => Gallery
  readonly cursors: SealedCursors
  readonly floodGuard: FloodGuard
  readonly images: ImageStore
}

const PHOTOS_A_PAGE = 100

/** What a share's link opens. No route here knows a user, so none can spend what is the owner's. */
export function guestRoutes({ gallery, cursors, floodGuard, images }: Dependencies): Routes {
  const routes = newRoutes()
  const galleryOf = (c: HttpContext): Gallery => gallery(visitOf(c).token, c.get('trace'))

  routes.use(`${GALLERY_PATH}/*`, serveGuest, async (c, next) => {
    await floodGuard.checkGuest(c.req.raw)
    await next()
  })

  addRoute(routes, listSharedPhotos, async (c) => {
    const visit = visitOf(c)
    const isJson = accepts(c, 'application/json') && !accepts(c, 'text/html')
    const limit = isJson ? LIMIT.parse(queryOf(c).get(LIMIT.name) || undefined) : PHOTOS_A_PAGE

    // A guest can read a cursor, so it holds a photo's id and not the date that it sorts by.
    const after = visit.cursor && (await cursors.open(visit.token, visit.cursor))
    const page = await galleryOf(c).page({ limit, after })
    const nextCursor = page.nextAfter && (await cursors.seal(visit.token, page.nextAfter))
    if (!isJson) return render(c, <GalleryView {...{ visit, page, nextCursor }} />)

    const data = page.photos.map((photo) =>
      presentToGuest(photo, { ...visit, originals: page.originals }),
    )
    const list: z.output<typeof guestList> = { data, meta: { perPage: limit, nextCursor } }
    return jsonResponse(c, list, 200)
  })

  routes.get(`${GALLERY_PATH}/:id${ID_PATTERN}`, async (c) => {
    const shown = await galleryOf(c).photo(idParam(c))
    return render(c, <PhotoView visit={visitOf(c)} shown={shown} />)
  })

  addRoute(routes, getSharedImage, async (c) => {
    const id = idParam(c).toLowerCase()
    const variant = VARIANTS.find((known) => known === c.req.param('variant'))
    if (!variant) throw notShared()

    const { filename } = await galleryOf(c).file(id, variant)
    return guestImageResponse(c.req.raw, { id, variant, filename }, images.guestReader)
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
