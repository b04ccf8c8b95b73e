import { adminRoutes } from './admin/admin-routes.ts'
import { albumRoutes } from './albums/album-routes.ts'
import { bearerAuth } from './auth/sign-in.ts'
import type { Container } from './container.ts'
import { healthRoutes } from './health/health-routes.ts'
import { baseApp } from './http/base-app.ts'
import type { HttpContext } from './http/context.ts'
import { allowOrigins } from './http/cors.ts'
import { serveOpenApi } from './http/openapi/document.ts'
import type { Routes } from './http/routes.ts'
import { albumWithCoverPresenter } from './photos/cover-presenter.ts'
import { imageRoutes } from './photos/images/image-routes.ts'
import { photoRoutes } from './photos/photo-routes.ts'
import { addTagsRoute } from './photos/summary-routes.ts'
import { isDiscovery, isToAnUpload, tusProtocol } from './photos/upload/resumable/tus-protocol.ts'
import { tusRoutes } from './photos/upload/resumable/tus-routes.ts'
import { allowMissingPoster } from './photos/views/picture.tsx'
import { guestRoutes } from './shares/guest/guest-routes.tsx'
import { routesForAnyone } from './shares/public/public-routes.ts'
import { GALLERY_PATH } from './shares/share-links.ts'
import { shareRoutes } from './shares/share-routes.ts'
import { changeRoutes } from './sync/change-routes.ts'
import { userRoutes } from './users/user-routes.ts'
import { webRoutes } from './web/web-routes.tsx'
import { sendAfterWrites } from './webhook/after-writes.ts'
import { describeMessages } from './webhook/describe-messages.ts'

/** Only under /api, where a token signs in. The pages use a cookie, and check only their POSTs. */
function mayOverrideMethod(c: HttpContext): boolean {
  return (c.req.method === 'POST' && c.req.path.startsWith('/api/')) || isToAnUpload(c)
}

export function createApp(container: Container): Routes {
  const { config, memory, signIn } = container
  const app = baseApp({
    bodyTimeoutMs: config.bodyTimeoutMs,
    memory,
    mayOverrideMethod,
  })
  const tus = tusRoutes(container)

  if (container.webhookSender) app.use(sendAfterWrites(container.webhookSender))
  app.use('/api/uploads/*', tusProtocol(tus))
  // iOS asks this way whether uploads can resume by the IETF's draft, which a Worker cannot speak.
  app.use('/api/photos', async (c, next) => (isDiscovery(c) ? c.body(null, 501) : next()))

  // A preflight has no token, so CORS comes first.
  if (config.corsOrigins.length > 0) {
    const cors = allowOrigins(config.corsOrigins)
    app.use('/api/*', cors)
    app.use(GALLERY_PATH, cors)
  }
  app.use('/api/*', bearerAuth(signIn))

  app.route('/', photoRoutes(container))
  app.route('/', tus)
  app.route('/', albumRoutes(container, albumWithCoverPresenter(container.links)))
  app.route('/', shareRoutes(container))
  app.route('/', userRoutes(container))
  app.route('/', changeRoutes(container))
  // fstop make: new routes go above this line.

  addTagsRoute(app, container.photos)
  for (const path of ['/images/*', `${GALLERY_PATH}/*`]) app.use(path, allowMissingPoster)
  app.route('/', imageRoutes(container))
  app.route('/', guestRoutes(container))
  app.route('/', routesForAnyone(container))
  app.route('/', healthRoutes(container))
  app.route('/', adminRoutes(container))
  serveOpenApi(app, () => describeMessages(app, container.feedSources, container.links))
  app.route('/', webRoutes(container, app))
  return app
}
