import type { JWTPayload } from 'jose'
import { cleanText } from '../lib/strings.ts'
import { type Plans, planFor } from '../limits/plans.ts'
import type { User } from './principal.ts'
import { permissionsOf } from './scopes.ts'
import { refusedToken } from './tokens.ts'

/** At three bytes a character, an id of this length still fits in a Postgres index entry. */
const MAX_USER_ID_LENGTH = 512

/** The user that a verified token stands for. */
export function userOf(claims: JWTPayload, plans: Plans, planClaim: string): User {
  const id: unknown = claims.sub

  // An id with a NUL is refused, not cleaned: without the NUL it could be another user's id.
  if (
    typeof id !== 'string' ||
    id === '' ||
    id.length > MAX_USER_ID_LENGTH ||
    id !== cleanText(id)
  ) {
    throw refusedToken(`needs a "sub" of 1 to ${MAX_USER_ID_LENGTH} characters of plain text`)
  }
  return {
    id,
    plan: planFor(plans, claimAt(claims, planClaim)),
    permissions: permissionsOf(claims),
  }
}

/** A claim's own name may hold dots, as in `https://example.com/plan`, so that is tried first. */
function claimAt(claims: unknown, path: string): unknown {
  if (typeof claims !== 'object' || claims === null) return undefined
  if (Object.hasOwn(claims, path)) return Reflect.get(claims, path)

  const parent = Object.entries(claims).find(([name]) => path.startsWith(`${name}.`))
  return parent && claimAt(parent[1], path.slice(parent[0].length + 1))
}
