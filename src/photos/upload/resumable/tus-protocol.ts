// What tus 1.0 asks of every answer, errors included. It runs before CORS and the token check.
import type { MiddlewareHandler } from 'hono'
import { DomainError } from '../../../errors.ts'
import type { HttpContext, HttpEnv } from '../../../http/context.ts'
import { renderProblem } from '../../../http/problems.ts'
import { OffsetConflict } from './resumable-uploads.ts'
import type { ResumableUpload } from './upload-table.ts'

export const TUS_VERSION = '1.0.0'

const DISCOVERY = {
  'Tus-Resumable': TUS_VERSION,
  'Tus-Version': TUS_VERSION,
  'Tus-Extension': 'creation,creation-with-upload,expiration,termination',
}

/** `maxSize` is the largest file on any plan, since discovery has no user. */
export function tusProtocol(maxSize: number): MiddlewareHandler<HttpEnv> {
  return async (c, next) => {
    if (isDiscovery(c)) return c.body(null, 200, { ...DISCOVERY, 'Tus-Max-Size': String(maxSize) })

    await next()
    const { headers, status } = c.res
    headers.set('Tus-Resumable', TUS_VERSION)
    headers.set('Cache-Control', 'no-store')

    // No other error has an offset, since TUSKit would take it for success.
    if (c.error instanceof OffsetConflict) {
      for (const [name, value] of Object.entries(progressOf(c.error.upload)))
        headers.set(name, value)
    }

    // On any other failure of a HEAD, tus-js-client starts a second upload, which is a second charge.
    const isPassing = status === 429 || status >= 500
    if (methodOf(c) === 'HEAD' && isPassing) c.res = new Response(null, { status: 423, headers })
  }
}

/** An OPTIONS request that is no CORS preflight. */
export function isDiscovery(c: HttpContext): boolean {
  const asks = (what: string): boolean => Boolean(c.req.header(`Access-Control-Request-${what}`))
  return c.req.method === 'OPTIONS' && !asks('Method') && !asks('Headers')
}

/** Clients that cannot send a PATCH or a DELETE name it in a header. */
export function methodOf(c: HttpContext): string {
  return c.req.header('X-HTTP-Method-Override')?.toUpperCase() ?? c.req.method
}

/** A 412 if the request is for another version of tus, or for none. */
export function versionRefusal(c: HttpContext): Response | undefined {
  if (c.req.header('Tus-Resumable') === TUS_VERSION) return undefined

  c.header('Tus-Version', TUS_VERSION)
  c.error = new DomainError('bad_request', `Send the header "Tus-Resumable: ${TUS_VERSION}".`)
  return renderProblem(c.error, c, 412)
}

export function progressOf({
  offset,
  expiresAt,
  photoId,
}: ResumableUpload): Record<string, string> {
  return {
    'Upload-Offset': String(offset),
    'Upload-Expires': expiresAt.toUTCString(),
    ...(photoId && { 'Photo-Id': photoId }),
  }
}
