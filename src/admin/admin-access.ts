import type { MiddlewareHandler } from 'hono'
import type { FloodGuard } from '../auth/flood-guard.ts'
import type { Trace } from '../auth/principal.ts'
import { bearerToken } from '../auth/sign-in.ts'
import { DomainError } from '../errors.ts'
import type { HttpContext, HttpEnv } from '../http/context.ts'
import { log } from '../lib/log.ts'
import { equalInConstantTime } from '../lib/signer.ts'

/** Builds a repository that spans all users. Only a route behind `adminAuth` may call it. */
export type AdminBinding<Repository> = (trace: Trace) => Repository

/** What every declaration of a route under /admin starts with. */
export const ADMIN_ROUTE = { tags: ['Operator'], security: [{ admin: [] }] }

/** Lets only the admin token in. A user's token is just another wrong one. */
export function adminAuth(
  token: string | undefined,
  floodGuard: FloodGuard,
): MiddlewareHandler<HttpEnv> {
  return async (c, next) => {
    if (token === undefined) {
      throw new DomainError(
        'not_found',
        'There is nothing at this path, since ADMIN_TOKEN is not set.',
      )
    }
    if (!equalInConstantTime(token, bearerToken(c.req.raw) ?? '')) {
      await floodGuard.checkAddress(c.req.raw)
      throw new DomainError(
        'unauthenticated',
        'Send the ADMIN_TOKEN as "Authorization: Bearer TOKEN".',
      )
    }

    c.header('Cache-Control', 'no-store')
    await next()
  }
}

export function logChange(c: HttpContext, action: string, fields: Record<string, unknown>): void {
  log('info', 'admin_change', { requestId: c.get('requestId'), action, ...fields })
}
