import { type Api, createApi } from './api/create-api.ts'
import { createBackup } from './backup/create-backup.ts'
import type { Backup } from './backup/types.ts'
import { createLibrary } from './library/create-library.ts'
import type { Library } from './library/types.ts'
import type { Platform } from './platform.ts'
import { Session } from './request/session.ts'
import { type GetToken, Tokens } from './request/tokens.ts'

export interface ClientOptions<Source = string> {
  /** The server's address, such as `https://photos.example.com`. */
  readonly url: string
  readonly getToken: GetToken
  readonly platform: Platform<Source>
  /**
   * Says who is signed in, for an app whose `getToken` needs the network. The queue and the local
   * copy then open offline too. It must give the `sub` of the user's tokens.
   */
  readonly getUserId?: () => Promise<string | null | undefined> | string | null | undefined
  /** How long a request may stall before it is tried again. A minute by default. */
  readonly timeoutMs?: number
}

export interface Client<Source = string> {
  readonly backup: Backup<Source>
  readonly library: Library
  readonly api: Api
}

export function createClient<Source = string>(options: ClientOptions<Source>): Client<Source> {
  const { getToken, getUserId, platform, timeoutMs } = options
  if (!/^https?:\/\/[^/]/i.test(options.url)) {
    throw new TypeError(`url must start with https:// or http://, unlike ${options.url}`)
  }

  const url = options.url.trim().replace(/\/+$/, '')
  const tokens = new Tokens(getToken)
  const connection = { url, timeoutMs, tokens, storage: platform.storage }

  /** Each call of the client asks anew who is signed in. */
  async function currentSession(): Promise<Session> {
    const userId = (await getUserId?.()) ?? (await tokens.current()).userId
    return new Session(connection, userId)
  }

  return {
    backup: createBackup(currentSession, platform),
    library: createLibrary(currentSession),
    api: createApi(currentSession),
  }
}
