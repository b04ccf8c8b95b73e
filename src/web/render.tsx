import type { MiddlewareHandler } from 'hono'
import { html } from 'hono/html'
import type { Child } from 'hono/jsx'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import type { Caller } from '../auth/principal.ts'
import { type PageContext, type PageEnv, wantsJson } from './context.ts'
import { failureOf } from './failure.ts'
import { takeNotice } from './notices.ts'
import { PAGE_HEADERS } from './security.ts'
import { ErrorPage } from './views/error-page.tsx'
import { Visit } from './views/layout.tsx'

/** Paths for programs, whose errors stay JSON, and for guests, who have pages of their own. */
const NOT_A_PAGE = /^\/(api|admin|health|images|shared|openapi\.json)(\/|$)/

export async function render(
  c: PageContext,
  page: Child,
  status: ContentfulStatusCode = 200,
): Promise<Response> {
  const caller = c.get('caller') as Caller | undefined
  // The viewer loads pages ahead, and one of those must not take the message of another.
  const isShown = status === 200 && c.req.header('Purpose') !== 'prefetch'
  const notice = isShown ? takeNotice(c) : undefined
  const visit = <Visit value={{ path: c.req.path, user: caller?.user, notice }}>{page}</Visit>

  return c.html(html`<!doctype html>${visit}`, status)
}

/** Gives each page its headers, and turns the API's answer to an error into HTML. */
export const servePage: MiddlewareHandler<PageEnv> = async (c, next) => {
  if (NOT_A_PAGE.test(c.req.path)) return next()

  for (const [name, value] of Object.entries(PAGE_HEADERS)) c.header(name, value)
  await next()
  if (!c.error || wantsJson(c)) return

  const failure = failureOf(c.error, c.get('requestId'))
  const page = c.get('failureView')?.(failure) ?? <ErrorPage failure={failure} />

  // The new answer inherits the headers of the old, `Retry-After` and `Allow` among them.
  c.res = await render(c, page, failure.status)
}
