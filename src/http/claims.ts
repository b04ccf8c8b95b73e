import type { JWTPayload } from 'jose'
import { type Plans, planFor } from '../limits/plans.ts'
import type { Permission, User } from '../principal.ts'
import { cleanText } from '../repository/text.ts'
import { refusedToken } from './tokens.ts'

/** At three bytes a character, an id of this length still fits in a Postgres index entry. */
const MAX_USER_ID_LENGTH = 512

const UNCONFINED: ReadonlySet<Permission> = new Set(['photos:read', 'photos:write', 'account'])

/** The user that a verified token stands for. */
export function userOf(claims: JWTPayload, plans: Plans, planClaim: string): User {
  const id: unknown = claims.sub

  // Cleaning an id, as other text is cleaned, could turn it into another user's.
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

function permissionsOf({ scope, scp }: JWTPayload): ReadonlySet<Permission> {
  const scopes = [scope, scp]
    .flat()
    .flatMap((entry) => (typeof entry === 'string' ? entry.split(/[\s,]+/) : []))

  if (!scopes.some((name) => name.startsWith('photos:'))) return UNCONFINED
  if (scopes.includes('photos:write')) return new Set(['photos:read', 'photos:write'])
  return new Set(scopes.includes('photos:read') ? ['photos:read'] : [])
}
