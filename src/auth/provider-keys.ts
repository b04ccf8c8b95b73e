import {
  createRemoteJWKSet,
  customFetch,
  errors,
  type FetchImplementation,
  type JWTVerifyGetKey,
} from 'jose'
import { UnavailableError } from '../errors.ts'

/** An isolate fetches the keys at most this often, whatever tokens come and whatever the outcome. */
const FETCH_INTERVAL_MS = 5000

/**
 * Finds a token's key among the identity provider's, and fetches them again for an unknown key id.
 * If they cannot be fetched, that is a 503: the token may be fine, and a 401 would sign the user out.
 */
export function providerKeys(jwksUrl: string): JWTVerifyGetKey {
  const options = { cooldownDuration: FETCH_INTERVAL_MS, [customFetch]: throttledFetch() }
  const keys = createRemoteJWKSet(new URL(jwksUrl), options)

  return (header, token) =>
    keys(header, token).catch((cause: unknown) => {
      const isTokenAtFault =
        cause instanceof errors.JWKSNoMatchingKey ||
        cause instanceof errors.JWKSMultipleMatchingKeys
      throw isTokenAtFault ? cause : new UnavailableError('identity provider', { cause })
    })
}

/** On Workers, jose alone would share no fetch that is under way, and pause only after a success. */
function throttledFetch(): FetchImplementation {
  let latest: { startedAt: number; body: Promise<string> } | undefined

  return async (url, options) => {
    if (!latest || Date.now() - latest.startedAt >= FETCH_INTERVAL_MS) {
      latest = { startedAt: Date.now(), body: fetch(url, options).then(textOf) }
    }

    // The request that began the fetch may be cancelled, so each one waits under its own timeout.
    const { promise: timeout, reject } = Promise.withResolvers<never>()
    options.signal.addEventListener('abort', () => reject(options.signal.reason))
    return new Response(await Promise.race([latest.body, timeout]))
  }
}

function textOf(response: Response): Promise<string> {
  if (response.status !== 200) throw new Error(`JWKS_URL answered ${response.status}.`)
  return response.text()
}
