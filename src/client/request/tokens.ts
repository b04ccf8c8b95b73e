import { FstopError } from '../fstop-error.ts'
import { fromBase64Url } from './encoding.ts'

/** Gives the JWT of whoever is signed in. It is asked before each request, so it should cache. */
export type GetToken = (options: {
  readonly refresh: boolean
}) => Promise<string | null | undefined> | string | null | undefined

export interface Token {
  readonly jwt: string
  /** Its `sub`. Only the server checks the signature. */
  readonly userId: string
}

/** The app's tokens. Requests that are refused together share one refresh. */
export class Tokens {
  readonly #getToken: GetToken
  #refreshing: Promise<Token> | undefined
  /** What the app gave last, and what is sent for it. Its cache may keep a token that was refused. */
  #latest: { readonly given: unknown; readonly token: Token } | undefined
  /** How many refreshes have given a token. */
  refreshCount = 0

  constructor(getToken: GetToken) {
    this.#getToken = getToken
  }

  async current(): Promise<Token> {
    const given = await this.#getToken({ refresh: false })
    if (this.#latest && given === this.#latest.given) return this.#latest.token

    const token = readToken(given)
    // It is not remembered, since no token may also mean that the user has signed out.
    if (!token) return this.refresh()

    this.#latest = { given, token }
    return token
  }

  /** Has the app make a new token. */
  refresh(): Promise<Token> {
    this.#refreshing ??= this.#askForFresh().finally(() => {
      this.#refreshing = undefined
    })
    return this.#refreshing
  }

  async #askForFresh(): Promise<Token> {
    const latest = this.#latest
    const given = await this.#getToken({ refresh: true })
    const token = readToken(given)
    if (!token) {
      const reason = given
        ? 'The token is not a well-formed JWT with a "sub".'
        : 'Nobody is signed in.'
      throw new FstopError('unauthenticated', reason)
    }

    if (latest?.token.userId === token.userId) this.#latest = { given: latest.given, token }
    this.refreshCount++
    return token
  }
}

function readToken(jwt: string | null | undefined): Token | undefined {
  try {
    const { sub } = JSON.parse(fromBase64Url(jwt?.split('.')[1] ?? ''))
    return jwt && typeof sub === 'string' ? { jwt, userId: sub } : undefined
  } catch {
    return undefined
  }
}
