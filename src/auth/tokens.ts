import { createRemoteJWKSet, decodeProtectedHeader, errors, type JWTPayload, jwtVerify } from 'jose'
import { DomainError } from '../errors.ts'
import { DOCTOR } from './doctor.ts'
import { providerKeys } from './provider-keys.ts'

interface ProviderSettings {
  readonly jwksUrl: string
  readonly issuer: string
  /** One audience, or several with commas between them. */
  readonly audience: string
  readonly audienceClaim: string
}

export interface AuthSettings {
  readonly secret?: string
  /** Still accepted, so that changing `secret` ends no token. */
  readonly previousSecret?: string
  readonly adminToken?: string
  readonly provider?: ProviderSettings
  readonly planClaim: string
}

/** Returns a token's claims if its signature is right and it has not expired. Else throws. */
export type VerifyToken = (token: string) => Promise<{ claims: JWTPayload; isDoctor: boolean }>

type Verify = (token: string) => Promise<JWTPayload>

const CHECKS = { requiredClaims: ['sub', 'exp'], clockTolerance: 30 }

/** No HS256 and the like: with those, anyone could sign tokens with the provider's public key. */
const PUBLIC_KEY_ALGORITHMS = [
  ...['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'],
  ...['ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519'],
]

/** Build it once per isolate: it keeps the keys. */
export function tokenVerifier(settings: AuthSettings): VerifyToken {
  const withSecret = secretsVerifier([settings.secret, settings.previousSecret])
  const withAdminToken = secretsVerifier([settings.adminToken])
  const withProvider = settings.provider && providerVerifier(settings.provider)

  return async (token) => {
    try {
      const { alg, kid } = decodeProtectedHeader(token)
      const isDoctor = kid === DOCTOR
      const verify = isDoctor ? withAdminToken : alg === 'HS256' ? withSecret : withProvider
      if (!verify) throw new errors.JOSEAlgNotAllowed()

      const claims = await verify(token)
      if (isDoctor && !String(claims.sub).startsWith(DOCTOR))
        throw refusedToken('has a wrong "sub" claim')
      return { claims, isDoctor }
    } catch (error) {
      throw error instanceof DomainError ? error : refusedToken(reasonFor(error))
    }
  }
}

export function refusedToken(reason: string): DomainError {
  return new DomainError('unauthenticated', `The token ${reason}. Sign in again for a new one.`)
}

/** Tries the first secret and then the second. Undefined if neither is set. */
function secretsVerifier(secrets: readonly (string | undefined)[]): Verify | undefined {
  const [first, second] = secrets.filter((secret) => secret !== undefined).map(secretVerifier)
  if (!first || !second) return first

  return (token) =>
    first(token).catch((error: unknown) => {
      if (error instanceof errors.JWSSignatureVerificationFailed) return second(token)
      throw error
    })
}

function secretVerifier(secret: string): Verify {
  const algorithm = { name: 'HMAC', hash: 'SHA-256' }
  const bytes = new TextEncoder().encode(secret)
  let key: CryptoKey | undefined

  return async (token) => {
    key ??= await crypto.subtle.importKey('raw', bytes, algorithm, false, ['verify'])
    const { payload } = await jwtVerify(token, key, { ...CHECKS, algorithms: ['HS256'] })
    return payload
  }
}

function providerVerifier(provider: ProviderSettings): Verify {
  const { jwksUrl, issuer, audience, audienceClaim } = provider
  // The whole text counts too, for an audience that has a comma in its name.
  const listed = audience.split(',').map((name) => name.trim())
  const audiences = new Set<unknown>([audience, ...listed.filter(Boolean)])
  const keyFor = providerKeys(jwksUrl)

  return async (token) => {
    const options = { ...CHECKS, issuer, algorithms: PUBLIC_KEY_ALGORITHMS }
    const { payload } = await jwtVerify(token, keyFor, options)

    if (![payload[audienceClaim]].flat().some((name) => audiences.has(name))) {
      throw refusedToken(`is for another audience ("${audienceClaim}" claim)`)
    }
    return payload
  }
}

/** Throws unless the provider's address gives at least one key. */
export async function checkProvider({ jwksUrl }: ProviderSettings): Promise<void> {
  const keys = createRemoteJWKSet(new URL(jwksUrl))
  await keys.reload()
  if (!keys.jwks()?.keys.length) throw new Error('JWKS_URL lists no keys.')
}

function reasonFor(error: unknown): string {
  if (error instanceof errors.JWTExpired) return 'has expired'
  if (error instanceof errors.JWTClaimValidationFailed) {
    return `has ${error.reason === 'missing' ? 'no' : 'a wrong'} "${error.claim}" claim`
  }
  if (error instanceof errors.JOSEAlgNotAllowed) return 'uses an algorithm that is not accepted'
  if (error instanceof errors.JWSSignatureVerificationFailed) return 'has a wrong signature'
  if (error instanceof errors.JWKSNoMatchingKey) return 'is signed with an unknown key'
  if (error instanceof errors.JWKSMultipleMatchingKeys) return 'does not name its key'
  return 'is not a well-formed JWT'
}
