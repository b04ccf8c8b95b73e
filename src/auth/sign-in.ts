import type { MiddlewareHandler } from 'hono'
import { DomainError } from '../errors.ts'
import type { ArrivingBytes } from '../limits/bill.ts'
import type { Plans } from '../plan/plan.ts'
import { userOf } from './claims.ts'
import { DOCTOR_PLAN } from './doctor.ts'
import type { FloodGuard } from './flood-guard.ts'
import { type Override, planUnder, SUSPENDED } from './overrides.ts'
import type { Caller, Trace, User } from './principal.ts'
import { type AuthSettings, tokenVerifier } from './tokens.ts'

type Variables = { trace: Trace; caller: Caller; body: ArrivingBytes }

/** The parts of Hono's context that signing in uses. */
interface SignInContext {
  readonly req: { readonly raw: Request; readonly path: string }
  get<Name extends keyof Variables>(name: Name): Variables[Name]
  set(name: 'caller', caller: Caller): void
}

/** Makes the token's user the request's caller, and returns the time at which the token expires. */
export type SignIn = (c: SignInContext, token: string | undefined) => Promise<Date>

interface Dependencies {
  readonly plans: Plans
  readonly floodGuard: FloodGuard
  overrideOf(userId: string): Promise<Override>
}

export function signInWith(settings: AuthSettings, dependencies: Dependencies): SignIn {
  const { plans, floodGuard, overrideOf } = dependencies
  const verify = tokenVerifier(settings)

  async function identify(token: string | undefined): Promise<{ user: User; expiry: Date }> {
    if (!token) {
      throw new DomainError('unauthenticated', 'Send a token as "Authorization: Bearer TOKEN".')
    }

    const { claims, isDoctor } = await verify(token)
    const user = userOf(claims, plans, settings.planClaim)
    const expiry = new Date(Number(claims.exp) * 1000)
    return { user: isDoctor ? { ...user, plan: DOCTOR_PLAN } : user, expiry }
  }

  return async (c, token) => {
    const { user, expiry } = await identify(token).catch(async (error: unknown) => {
      // This counts a 503 too, since anyone can make up a token that needs the provider's keys.
      await floodGuard.checkAddress(c.req.raw)
      throw error
    })

    // The caller is set before anything can refuse them, so that the log names them.
    const trace = c.get('trace')
    c.set('caller', { user, trace })
    await floodGuard.checkUser(user.id, c.req.raw)

    const override = await overrideOf(user.id)
    refuseIfSuspended(override, c.req)
    // A slow body must not carry a write past a suspension.
    c.get('body').onEnd(async () => refuseIfSuspended(await overrideOf(user.id), c.req))

    c.set('caller', { user: { ...user, plan: planUnder(override, user.plan, plans) }, trace })
    return expiry
  }
}

/** A suspended user may still see their account, and erase it. */
function refuseIfSuspended({ suspended }: Override, { path }: SignInContext['req']): void {
  if (suspended && path !== '/api/me') throw new DomainError(SUSPENDED.code, SUSPENDED.message)
}

export function bearerAuth(signIn: SignIn): MiddlewareHandler<{ Variables: Variables }> {
  return async (c, next) => {
    await signIn(c, bearerToken(c.req.raw))
    await next()
  }
}

export function bearerToken({ headers }: Request): string | undefined {
  return headers.get('Authorization')?.match(/^Bearer +(\S+)$/i)?.[1]
}
