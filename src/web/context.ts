import type { Context, Hono } from 'hono'
import type { Child } from 'hono/jsx'
import type { HttpEnv } from '../http/context.ts'
import type { Failure } from './failure.ts'

export interface PageEnv {
  Variables: HttpEnv['Variables'] & {
    /** What to show in place of the error page, should the handler throw: its form again. */
    failureView?: (failure: Failure) => Child
  }
}

export type PageContext = Context<PageEnv>

export type Pages = Hono<PageEnv>

/** The upload page's client takes this for the server's address. See session-api.ts. */
export const SESSION_API = '/photos/upload'

/** The upload script asks for JSON from the routes that give a browser HTML. */
export function wantsJson(c: PageContext): boolean {
  return (
    c.req.header('Accept') === 'application/json' || c.req.path.startsWith(`${SESSION_API}/api/`)
  )
}
