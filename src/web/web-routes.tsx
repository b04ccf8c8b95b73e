import { Hono } from 'hono'
import type { SignIn } from '../auth/sign-in.ts'
import type { Config } from '../config/config.ts'
import type { Routes } from '../http/routes.ts'
import { addAlbumRoutes } from './album-routes.tsx'
import type { PageEnv, Pages } from './context.ts'
import { addLibraryRoutes, type LibraryDependencies } from './library-routes.tsx'
import { addLoginRoutes, requireSession } from './login-routes.tsx'
import { addPhotoRoutes } from './photo-routes.tsx'
import { render, servePage } from './render.tsx'
import { DOCS_POLICY, refuseCrossSite, UPLOAD_POLICY } from './security.ts'
import { addSelectionRoutes } from './selection-routes.tsx'
import { addSessionApi } from './session-api.ts'
import { Sessions } from './sessions.ts'
import { addShareRoutes, type ShareDependencies } from './share-routes.tsx'
import { addUploadPages, type UploadDependencies } from './upload-routes.tsx'
import { DocsPage } from './views/docs-page.tsx'

interface Dependencies extends LibraryDependencies, ShareDependencies, UploadDependencies {
  readonly signIn: SignIn
  readonly config: Pick<Config, 'signingSecret' | 'previousSigningSecret'>
}

/** The pages. Mount them last: they also answer for paths that no route takes. */
export function webRoutes(dependencies: Dependencies, api: Routes): Pages {
  const { signIn, config } = dependencies
  const sessions = new Sessions(signIn, config.signingSecret, config.previousSigningSecret)
  const pages = new Hono<PageEnv>()

  pages.use(servePage)
  for (const path of ['/login', '/logout', '/photos/*']) pages.use(path, refuseCrossSite)
  pages.use('/photos/*', requireSession(sessions))
  pages.use('/photos/upload', (c, next) => {
    c.header('Content-Security-Policy', UPLOAD_POLICY)
    return next()
  })

  pages.get('/', (c) => c.redirect('/photos'))
  addLoginRoutes(pages, sessions)
  addUploadPages(pages, dependencies)
  addSessionApi(pages, api)
  addLibraryRoutes(pages, dependencies)
  addPhotoRoutes(pages, dependencies)
  addSelectionRoutes(pages, dependencies)
  addAlbumRoutes(pages, dependencies)
  addShareRoutes(pages, dependencies)

  pages.get('/docs', (c) => {
    c.header('Content-Security-Policy', DOCS_POLICY)
    return render(c, <DocsPage />)
  })

  return pages
}
