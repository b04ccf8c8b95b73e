import type { JWTPayload } from 'jose'
import { log } from '../lib/log.ts'
import { cleanText } from '../lib/strings.ts'
import { type Plans, planFor } from '../plan/plan.ts'
import type { User } from './principal.ts'
import { permissionsOf } from './scopes.ts'
import { refusedToken } from './tokens.ts'

/** At three bytes a character, an id of this length still fits in a Postgres index entry. */
const MAX_USER_ID_LENGTH = 512

export const A_USER_ID = `1 to ${MAX_USER_ID_LENGTH} characters of plain text`

/** The unknown plans that this isolate has logged. Each is logged once, and only the first few. */
const loggedPlans = new Set<string>()
const MAX_LOGGED_PLANS = 20

/** An id with a NUL is refused, not cleaned: without the NUL it could be another user's id. */
export function isUserId(id: unknown): id is string {
  return (
    typeof id === 'string' && id !== '' && id.length <= MAX_USER_ID_LENGTH && id === cleanText(id)
  )
}

/** The user that a verified token stands for. */
export function userOf(claims: JWTPayload, plans: Plans, planClaim: string): User {
  if (!isUserId(claims.sub)) throw refusedToken(`needs a "sub" of ${A_USER_ID}`)

  const named = claimAt(claims, planClaim)
  const plan = planFor(plans, named)
  if (named != null && named !== plan.name) warnOfPlan(named, plans)

  return { id: claims.sub, plan, permissions: permissionsOf(claims) }
}

/** A misspelt plan would otherwise put a paying user on `free` without a word. */
export function warnOfPlan(name: unknown, plans: Plans): void {
  const plan = (typeof name === 'string' ? name : JSON.stringify(name)).slice(0, 100)
  if (loggedPlans.has(plan) || loggedPlans.size === MAX_LOGGED_PLANS) return

  loggedPlans.add(plan)
  log('warn', 'unknown_plan', { plan, known: Object.keys(plans) })
}

/** A claim's own name may hold dots, as in `https://example.com/plan`, so that is tried first. */
function claimAt(claims: unknown, path: string): unknown {
  if (typeof claims !== 'object' || claims === null) return undefined
  if (Object.hasOwn(claims, path)) return Reflect.get(claims, path)

  const parent = Object.entries(claims).find(([name]) => path.startsWith(`${name}.`))
  return parent && claimAt(parent[1], path.slice(parent[0].length + 1))
}
