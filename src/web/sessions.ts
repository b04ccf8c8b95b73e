import type { SignIn } from '../auth/sign-in.ts'
import { refusedToken } from '../auth/tokens.ts'
import { ValidationError } from '../errors.ts'
import type { PageContext } from './context.ts'
import { clearCookie, readCookie, writeCookie } from './cookies.ts'
import { TokenSeal } from './token-seal.ts'

/** A browser silently drops a cookie over 4 KB, so a long token is spread over several. */
const COOKIES = ['fstop_session', 'fstop_session_2', 'fstop_session_3']
const COOKIE_LENGTH = 3800
/** Sealed, a token of this length still fits in those cookies. */
const MAX_TOKEN_LENGTH = 8192

/** No browser keeps a cookie for longer. */
const MAX_COOKIE_SECONDS = 400 * 24 * 60 * 60

/** A session is a token in a cookie. Each request signs in with it, exactly as an API call would. */
export class Sessions {
  readonly #signIn: SignIn
  readonly #seal: TokenSeal
  readonly #previousSeal: TokenSeal | undefined

  constructor(signIn: SignIn, secret: string, previousSecret?: string) {
    this.#signIn = signIn
    this.#seal = new TokenSeal(secret)
    this.#previousSeal = previousSecret === undefined ? undefined : new TokenSeal(previousSecret)
  }

  async start(c: PageContext, token: string): Promise<void> {
    if (token === '' || token.length > MAX_TOKEN_LENGTH) {
      const message = `must be 1 to ${MAX_TOKEN_LENGTH} characters long`
      throw new ValidationError([{ field: 'token', message }])
    }

    const seconds = await this.#enter(c, token)
    const sealed = await this.#seal.seal(token)

    for (const [index, name] of COOKIES.entries()) {
      const part = sealed.slice(index * COOKIE_LENGTH, (index + 1) * COOKIE_LENGTH)
      if (part) writeCookie(c, name, part, seconds)
      else clearCookie(c, name)
    }
  }

  /** Makes the cookie's user the request's caller, or throws `unauthenticated`. */
  async resume(c: PageContext): Promise<void> {
    const sealed = COOKIES.map((name) => readCookie(c, name) ?? '').join('')
    const token = (await this.#seal.open(sealed)) ?? (await this.#previousSeal?.open(sealed))
    await this.#enter(c, token)
  }

  end(c: PageContext): void {
    for (const name of COOKIES) clearCookie(c, name)
  }

  /** Signs in, and returns the seconds for which a cookie may last. */
  async #enter(c: PageContext, token: string | undefined): Promise<number> {
    const expiry = await this.#signIn(c, token)
    const seconds = Math.floor((expiry.getTime() - Date.now()) / 1000)

    // The API allows for clocks that differ, but a cookie cannot last for less than no time.
    if (seconds <= 0) throw refusedToken('has expired')

    // An expiry too far off for a Date gives NaN.
    return Math.min(seconds || Number.POSITIVE_INFINITY, MAX_COOKIE_SECONDS)
  }
}
