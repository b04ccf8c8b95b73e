import type { Schemas } from '../api/schema.ts'
import { FstopError } from '../fstop-error.ts'
import { throwIfAborted, untilAborted } from '../request/abort.ts'
import { queryOf } from '../request/encoding.ts'
import type { Session } from '../request/session.ts'
import { Links } from './links.ts'
import { LocalCopy } from './local-copy.ts'
import type { SyncOptions, SyncResult } from './types.ts'

type Page = Schemas['PageOfChanges']

/** One user's local copy and links, kept in step with their feed. */
export class UserLibrary {
  readonly session: Session
  readonly copy: LocalCopy
  readonly links: Links
  #lastTurn: Promise<unknown> = Promise.resolve()

  constructor(session: Session) {
    this.session = session
    this.copy = new LocalCopy(session.store('library'))
    this.links = new Links(session, this.copy)
  }

  /** Waits for a sync that is under way, which may be past a write that this caller has just made. */
  sync(options: SyncOptions): Promise<SyncResult> {
    return untilAborted(
      this.#inTurn(() => this.#follow(options)),
      options.signal,
    )
  }

  /** Waits for a sync that is under way, which would fill the copy again. */
  clear(): Promise<void> {
    return this.#inTurn(() => this.#drop())
  }

  async #follow({ signal, onProgress }: SyncOptions): Promise<SyncResult> {
    let changed = 0
    let reset = false

    while (true) {
      throwIfAborted(signal)
      const since = await this.copy.cursor()
      const page = await this.#pageAfter(since, signal)

      if (page === 'expired') {
        reset = true
        // Another tab may have started again already.
        if ((await this.copy.cursor()) === since) await this.#drop()
      } else if (await this.copy.apply(page, since)) {
        this.links.forget(page.data.map(({ id }) => id))
        changed += page.data.length
        onProgress?.({ changed, reset })
        if (!page.meta.hasMore) return { changed, reset }
      }
    }
  }

  async #pageAfter(since: string | undefined, signal?: AbortSignal): Promise<Page | 'expired'> {
    const path = `/api/changes?${queryOf({ limit: '1000', links: 'false', ...(since && { since }) })}`
    try {
      return await this.session.call<Page['data'], Page['meta']>({ method: 'GET', path, signal })
    } catch (error) {
      if (since && error instanceof FstopError && error.code === 'cursor_expired') return 'expired'
      throw error
    }
  }

  async #drop(): Promise<void> {
    await this.copy.clear()
    this.links.forget()
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#lastTurn.then(work)
    this.#lastTurn = result.catch(() => {})
    return result
  }
}
