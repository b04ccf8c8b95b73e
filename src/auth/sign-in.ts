import type { MiddlewareHandler } from 'hono'
import { DomainError, isOurFault } from '../errors.ts'
import type { Plans } from '../limits/plans.ts'
import { userOf } from './claims.ts'
import type { FloodGuard } from './flood-guard.ts'
import type { Caller, Trace } from './principal.ts'
import { type AuthSettings, tokenVerifier } from './tokens.ts'

type Variables = { trace: Trace; caller: Caller }

/** The parts of Hono's context that signing in uses. */
interface SignInContext {
  readonly req: { readonly raw: Request }
  get<Name extends keyof Variables>(name: Name): Variables[Name]
  set(name: 'caller', caller: Caller): void
}

/** Makes the token's user the request's caller, and returns the time at which the token expires. */
export type SignIn = (c: SignInContext, token: string | undefined) => Promise<Date>

export function signInWith(settings: AuthSettings, plans: Plans, floodGuard: FloodGuard): SignIn {
  const verify = tokenVerifier(settings)

  async function identify(c: SignInContext, token: string | undefined): Promise<Date> {
    if (!token) {
      throw new DomainError('unauthenticated', 'Send a token as "Authorization: Bearer TOKEN".')
    }

    const claims = await verify(token)
    c.set('caller', { user: userOf(claims, plans, settings.planClaim), trace: c.get('trace') })
    return new Date(Number(claims.exp) * 1000)
  }

  return async (c, token) => {
    const expiry = await identify(c, token).catch(async (error: unknown) => {
      if (!isOurFault(error)) await floodGuard.checkAddress(c.req.raw)
      throw error
    })

    await floodGuard.checkUser(c.get('caller').user.id)
    return expiry
  }
}

export function bearerAuth(signIn: SignIn): MiddlewareHandler<{ Variables: Variables }> {
  return async (c, next) => {
    await signIn(c, c.req.header('Authorization')?.match(/^Bearer +(\S+)$/i)?.[1])
    await next()
  }
}
