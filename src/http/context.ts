import type { Context } from 'hono'
import type { Caller, Trace } from '../auth/principal.ts'
import type { PresenterContext } from '../repository/presenter.ts'

/** What the middleware gives every handler. `caller` is there once a token has been accepted. */
export interface HttpEnv {
  Variables: { requestId: string; trace: Trace; caller: Caller }
}

export type HttpContext = Context<HttpEnv>

/** Builds a repository for whoever is calling. */
export type Binding<Repository> = (caller: Caller) => Repository

export function originOf(c: HttpContext): string {
  return new URL(c.req.url).origin
}

export function presenterContext(c: HttpContext): PresenterContext {
  return { origin: originOf(c) }
}

/** Lets `work` finish, such as an upload's refunds and clean-up, even if the client hangs up. */
export function evenIfClientLeaves<Result>(c: HttpContext, work: Promise<Result>): Promise<Result> {
  c.executionCtx.waitUntil(Promise.allSettled([work]))
  return work
}
