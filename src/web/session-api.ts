// The upload page runs fstop's client, which speaks the API. The page has a cookie and no token, so
// the few routes that an upload needs are mounted once more, among the pages. `/api` reads no cookie.
import type { MiddlewareHandler } from 'hono'
import { base64url } from 'jose'
import type { User } from '../auth/principal.ts'
import { bearerToken } from '../auth/sign-in.ts'
import { DomainError } from '../errors.ts'
import { ID_PATTERN, type Routes } from '../http/routes.ts'
import { type PageEnv, type Pages, SESSION_API } from './context.ts'

/** Nothing here may let a page's script do more than the pages themselves allow. */
const SHARED_ROUTES = [
  'POST /api/photos',
  'POST /api/photos/check',
  `GET /api/photos/:id${ID_PATTERN}`,
  // What tus asks of every answer.
  'ALL /api/uploads/*',
  'POST /api/uploads',
  `GET /api/uploads/:id${ID_PATTERN}`,
  `PATCH /api/uploads/:id${ID_PATTERN}`,
]

export function addSessionApi(pages: Pages, api: Routes): void {
  pages.use(`${SESSION_API}/api/*`, requirePageToken)

  for (const { method, path, handler } of api.routes) {
    if (SHARED_ROUTES.includes(`${method} ${path}`)) pages.on(method, SESSION_API + path, handler)
  }
}

/** What the page's client sends as its token: an unsigned JWT, which names the user and opens nothing. */
export function pageToken(user: User): string {
  const parts = [{ alg: 'none' }, { sub: user.id }]
  return `${parts.map((part) => base64url.encode(JSON.stringify(part))).join('.')}.`
}

/**
 * A page that is left open must not upload to whoever signs in next. No other site can send this
 * header either, since the pages answer no preflight.
 */
const requirePageToken: MiddlewareHandler<PageEnv> = (c, next) => {
  if (bearerToken(c.req.raw) === pageToken(c.get('caller').user)) return next()

  throw new DomainError('unauthenticated', 'Another user has signed in. Reload this page.')
}
