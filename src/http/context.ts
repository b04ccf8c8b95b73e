import type { Context } from 'hono'
import type { Caller, Trace, User } from '../auth/principal.ts'
import type { Semaphore } from '../lib/semaphore.ts'
import type { PresenterContext } from '../repository/presenter.ts'
import { RequestReader } from './body/request-reader.ts'

/** What the middleware gives every handler. `caller` is there once a token has been accepted. */
export interface HttpEnv {
  Variables: {
    requestId: string
    trace: Trace
    caller: Caller
    /** The one reader of the request's body, so that draining goes on where a handler stopped. */
    body: RequestReader
    /** The isolate's memory budget. */
    memory: Semaphore
  }
}

export type HttpContext = Context<HttpEnv>

/** Builds a repository for whoever is calling. */
export type Binding<Repository> = (caller: Caller) => Repository

/** Undefined before a token has been accepted, and on routes that need none. */
export function userIn(c: HttpContext): User | undefined {
  return (c.get('caller') as Caller | undefined)?.user
}

/** False in another app, where `resourceRoutes` runs with none of the variables above. */
export function hasOurMiddleware(c: HttpContext): boolean {
  return c.get('body') instanceof RequestReader
}

export function originOf(c: HttpContext): string {
  return new URL(c.req.url).origin
}

export function presenterContext(c: HttpContext): PresenterContext {
  return { origin: originOf(c) }
}
