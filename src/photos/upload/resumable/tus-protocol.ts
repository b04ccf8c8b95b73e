// What tus 1.0 asks of every answer, errors included. It runs before CORS and the token check.
import type { MiddlewareHandler } from 'hono'
import { DomainError } from '../../../errors.ts'
import type { HttpContext, HttpEnv } from '../../../http/context.ts'
import type { HeaderValues } from '../../../http/openapi/headers.ts'
import { renderProblem } from '../../../http/problems.ts'
import type { Routes } from '../../../http/routes.ts'
import { OffsetConflict } from './resumable-uploads.ts'
import type { ResumableUpload } from './upload-table.ts'

export const TUS_VERSION = '1.0.0'
export const UPLOADS_PATH = '/api/uploads'

class WrongVersion extends DomainError {
  override readonly name: string = 'WrongVersion'
}

export function tusProtocol(tus: Routes): MiddlewareHandler<HttpEnv> {
  return async (c, next) => {
    // Discovery needs no token, and may be asked at any upload's URL too.
    if (isDiscovery(c)) return tus.request(UPLOADS_PATH, { method: 'OPTIONS' })

    await next()
    if (c.error instanceof WrongVersion) c.res = renderProblem(c.error, c, 412)

    const { headers, status } = c.res
    headers.set('Tus-Resumable', TUS_VERSION)
    headers.set('Cache-Control', 'no-store')

    // No other error has an offset, since TUSKit would take it for success.
    if (c.error instanceof OffsetConflict) {
      for (const [name, value] of Object.entries(progressOf(c.error.upload)))
        headers.set(name, value)
    }

    // On any other failure of a HEAD, tus-js-client starts a second upload, which is a second charge.
    const isTransient = status === 429 || status >= 500
    if (c.req.method === 'HEAD' && isTransient) c.res = new Response(null, { status: 423, headers })
  }
}

/** An OPTIONS request that is no CORS preflight. */
export function isDiscovery(c: HttpContext): boolean {
  const asks = (what: string): boolean => Boolean(c.req.header(`Access-Control-Request-${what}`))
  return c.req.method === 'OPTIONS' && !asks('Method') && !asks('Headers')
}

/** tus lets any request to an upload's own URL name its method in a header. */
export function isToAnUpload(c: HttpContext): boolean {
  return c.req.path.startsWith(`${UPLOADS_PATH}/`)
}

/** A request for another version of tus, or for none, is a 412. */
export function checkVersion(c: HttpContext): void {
  if (c.req.header('Tus-Resumable') === TUS_VERSION) return

  c.header('Tus-Version', TUS_VERSION)
  throw new WrongVersion('bad_request', `Send the header "Tus-Resumable: ${TUS_VERSION}".`)
}

export const PROGRESS = ['Tus-Resumable', 'Upload-Offset', 'Upload-Expires', 'Photo-Id'] as const

export function progressOf(upload: ResumableUpload): HeaderValues<(typeof PROGRESS)[number]> {
  return {
    'Tus-Resumable': TUS_VERSION,
    'Upload-Offset': String(upload.offset),
    'Upload-Expires': upload.expiresAt.toUTCString(),
    ...(upload.photoId && { 'Photo-Id': upload.photoId }),
  }
}
