import { FstopError } from '../fstop-error.ts'
import { type Storage, type Store, storeName } from '../storage/storage.ts'
import { untilAborted } from './abort.ts'
import { type Answer, errorOf } from './answer.ts'
import { type ApiRequest, exchange, type Server } from './exchange.ts'
import { type RetryOptions, withRetries } from './retries.ts'
import type { Token, Tokens } from './tokens.ts'

/** Someone is waiting for these calls, so they give up within seconds. A backup never does. */
export const BRIEF_RETRIES = { tries: 4, maxWaitSeconds: 60 }

export interface Connection extends Server {
  readonly tokens: Tokens
  readonly storage: Storage
}

/** One user's requests and stores. No request of theirs goes out with another user's token. */
export class Session {
  readonly userId: string
  readonly #connection: Connection

  constructor(connection: Connection, userId: string) {
    this.#connection = connection
    this.userId = userId
  }

  store(purpose: string): Store {
    const { storage, url } = this.#connection
    return storage.open(storeName(purpose, url, this.userId))
  }

  /** The body of a successful answer, after any retries. A failure is thrown as an `FstopError`. */
  async call<Data, Meta = unknown>(
    request: ApiRequest,
    retries: RetryOptions = BRIEF_RETRIES,
  ): Promise<{ data: Data; meta: Meta }> {
    const answer = await withRetries(() => this.send(request), {
      signal: request.signal,
      ...retries,
    })
    if (answer.body.data === undefined) throw errorOf(answer)
    return answer.body as { data: Data; meta: Meta }
  }

  /** One try, whatever comes of it, but a 401 is final only after a refresh. */
  send<Data, Meta = unknown>(request: ApiRequest): Promise<Answer<Data, Meta>> {
    return this.#signedIn((jwt) => exchange(this.#connection, jwt, request), request.signal)
  }

  /** The same with `fetch`'s own answer and errors, and with no timeout. */
  fetch(
    path: string,
    init: Omit<RequestInit, 'headers'> & { readonly headers?: Record<string, string> },
  ): Promise<Response> {
    const send = (jwt: string): Promise<Response> =>
      fetch(this.#connection.url + path, {
        ...init,
        headers: { ...init.headers, Authorization: `Bearer ${jwt}` },
      })
    return this.#signedIn(send, init.signal ?? undefined)
  }

  async #signedIn<Result extends { readonly status: number }>(
    send: (jwt: string) => Promise<Result>,
    signal: AbortSignal | undefined,
  ): Promise<Result> {
    const { tokens } = this.#connection
    const sendWith = async (token: Promise<Token>): Promise<Result> =>
      send(this.#own(await untilAborted(token, signal)))

    const { refreshCount } = tokens
    let answer = await sendWith(tokens.current())

    // Another request has had the token refreshed meanwhile, which may do for this one too.
    if (answer.status === 401 && tokens.refreshCount !== refreshCount) {
      answer = await sendWith(tokens.current())
    }
    return answer.status === 401 ? sendWith(tokens.refresh()) : answer
  }

  #own({ jwt, userId }: Token): string {
    if (userId === this.userId) return jwt
    throw new FstopError('user_changed', 'Another user has signed in.')
  }
}
