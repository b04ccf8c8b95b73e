import type { MiddlewareHandler } from 'hono'
import { DomainError } from '../errors.ts'
import { originOf } from '../http/context.ts'
import type { PageEnv } from './context.ts'

const POLICY = {
  'default-src': "'none'",
  'script-src': "'self'",
  'style-src': "'self'",
  'img-src': "'self'",
  'media-src': "'self'",
  'connect-src': "'self'",
  'form-action': "'self'",
  'base-uri': "'none'",
  'frame-ancestors': "'none'",
}

/** The API viewer sets `style` attributes and embeds its icons. It runs no inline script. */
export const DOCS_POLICY: string = policyHeader({
  ...POLICY,
  'style-src-attr': "'unsafe-inline'",
  'img-src': "'self' data:",
})

/** The upload page opens a chosen video, to take its poster. */
export const UPLOAD_POLICY: string = policyHeader({ ...POLICY, 'media-src': "'self' blob:" })

export const PAGE_HEADERS: Readonly<Record<string, string>> = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy': policyHeader(POLICY),
  'Cross-Origin-Opener-Policy': 'same-origin',
  // With `no-referrer`, browsers would post our own forms with `Origin: null`.
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
}

/**
 * A browser says where each post comes from, and no page can make it lie. A client that says
 * nothing is no browser, and so holds no cookie but its own.
 */
export const refuseCrossSite: MiddlewareHandler<PageEnv> = async (c, next) => {
  const site = c.req.header('Sec-Fetch-Site') ?? 'none'
  const origin = c.req.header('Origin') ?? originOf(c)
  const isOurs = ['same-origin', 'none'].includes(site) && origin === originOf(c)

  if (!['GET', 'HEAD'].includes(c.req.method) && !isOurs) {
    throw new DomainError('forbidden', 'This form came from another site. Open it here instead.')
  }
  await next()
}

function policyHeader(directives: Record<string, string>): string {
  return Object.entries(directives)
    .map(([name, sources]) => `${name} ${sources}`)
    .join('; ')
}
