import type { JWTPayload } from 'jose'

/**
 * What a repository method can require of its caller. The first two are a token's scopes. `account`
 * is held by any token that has no `photos:` scope. No token holds `system`, which shuts a method.
 */
export type Permission = 'photos:read' | 'photos:write' | 'account' | 'system'

const UNCONFINED: ReadonlySet<Permission> = new Set(['photos:read', 'photos:write', 'account'])

/** A scope after the name of its API, as Cognito writes it: `fstop/photos:read`. */
const QUALIFIED_SCOPE = /[/.:](photos:[^/]*)$/

/** What a token may do. One with a `photos:` scope may do only what its scopes allow. */
export function permissionsOf(claims: JWTPayload): ReadonlySet<Permission> {
  const scopes = photoScopesOf(claims)

  if (scopes.length === 0) return UNCONFINED
  if (scopes.includes('photos:write')) return new Set(['photos:read', 'photos:write'])
  return new Set(scopes.includes('photos:read') ? ['photos:read'] : [])
}

function photoScopesOf({ scope, scp }: JWTPayload): string[] {
  const names = [scope, scp]
    .flat()
    .flatMap((entry) => (typeof entry === 'string' ? entry.split(/[\s,]+/) : []))

  // Beside a plain scope, a qualified one is another API's, and must not add to it.
  const plain = names.filter((name) => name.startsWith('photos:'))
  return plain.length > 0 ? plain : names.flatMap((name) => QUALIFIED_SCOPE.exec(name)?.[1] ?? [])
}

export function explainRefusal(missing: Permission): string {
  return missing.startsWith('photos:')
    ? `This token's scopes do not allow that. Use one with the scope ${missing}.`
    : 'A token with a photos: scope may not do that. Use one without.'
}
