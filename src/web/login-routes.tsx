import type { MiddlewareHandler } from 'hono'
import { DomainError } from '../errors.ts'
import { readFields } from '../http/body/read-fields.ts'
import { type PageContext, type PageEnv, type Pages, wantsJson } from './context.ts'
import { redirectWithNotice } from './notices.ts'
import { render } from './render.tsx'
import type { Sessions } from './sessions.ts'
import { LoginPage } from './views/login-page.tsx'

/** The only places, besides /photos, to which signing in may lead. */
const RETURN_PATH = /^\/photos(\/albums)?\/[\w-]+$/

export function addLoginRoutes(pages: Pages, sessions: Sessions): void {
  pages.get('/login', (c) => render(c, <LoginPage action={loginPath(returnPath(c))} />))

  pages.post('/login', async (c) => {
    const action = loginPath(returnPath(c))
    c.set('failureView', (failure) => <LoginPage action={action} failure={failure} />)

    const { token } = (await readFields(c)).values
    await sessions.start(c, typeof token === 'string' ? pastedToken(token) : '')
    return c.redirect(returnPath(c), 303)
  })

  pages.post('/logout', (c) => {
    sessions.end(c)
    return redirectWithNotice(c, '/login', 'signedOut')
  })
}

/** Signs the request in by its cookie, or sends the browser to the form. */
export function requireSession(sessions: Sessions): MiddlewareHandler<PageEnv> {
  return async (c, next) => {
    try {
      await sessions.resume(c)
    } catch (error) {
      if (!(error instanceof DomainError && error.code === 'unauthenticated')) throw error
      if (wantsJson(c)) throw new DomainError(error.code, 'You are signed out. Sign in again.')

      // What is posted to may be no page to come back to.
      return c.redirect(loginPath(c.req.path === '/photos/selection' ? '' : c.req.path), 303)
    }
    await next()
  }
}

function loginPath(next: string): string {
  return RETURN_PATH.test(next) ? `/login?next=${next}` : '/login'
}

function returnPath(c: PageContext): string {
  const next = c.req.query('next') ?? ''
  return RETURN_PATH.test(next) ? next : '/photos'
}

/** People paste a token with what stood around it: `Bearer`, `TOKEN=`, a link, quotes, line breaks. */
function pastedToken(text: string): string {
  return text.replace(/^.*(bearer\s|token=)/is, '').replaceAll(/["'\s]/g, '')
}
