import type { Schemas } from '../api/schema.ts'
import { throwIfAborted, untilAborted } from '../request/abort.ts'
import { type Answer, errorOf } from '../request/answer.ts'
import { queryOf } from '../request/encoding.ts'
import { withRetries } from '../request/retries.ts'
import { BRIEF_RETRIES, type Session } from '../request/session.ts'
import { Links } from './links.ts'
import { LocalCopy } from './local-copy.ts'
import type { SyncOptions, SyncResult } from './types.ts'

type Page = Schemas['PageOfChanges']

const MAX_PAGE_SIZE = 1000

/** How often one sync starts again after `cursor_expired`. */
const MAX_RESETS = 3

/** One user's local copy and links, kept in step with their feed. */
export class UserLibrary {
  readonly session: Session
  readonly copy: LocalCopy
  readonly links: Links
  #lastTurn: Promise<unknown> = Promise.resolve()
  #pageSize = MAX_PAGE_SIZE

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
    let resets = 0

    while (true) {
      throwIfAborted(signal)
      const since = await this.copy.cursor()
      const answer = await withRetries(() => this.#askForPage(since, signal), {
        ...BRIEF_RETRIES,
        signal,
      })

      if (since && answer.body.code === 'cursor_expired' && resets++ < MAX_RESETS) {
        // Another tab may have started again already.
        if ((await this.copy.cursor()) === since) await this.#drop()
        continue
      }
      if (answer.body.data === undefined) throw errorOf(answer)

      const page = answer.body as Page
      if (await this.copy.apply(page, since)) {
        this.links.forget(page.data.map(({ id }) => id))
        changed += page.data.length
        const reset = resets > 0
        onProgress?.({ changed, reset })
        if (!page.meta.hasMore) return { changed, reset }
      }
    }
  }

  /**
   * Without streams, a page that comes slowly cannot be told from one that has stalled. So pages
   * shrink after a timeout, and then grow back little by little.
   */
  async #askForPage(since: string | undefined, signal?: AbortSignal): Promise<Answer> {
    const query = queryOf({ limit: `${this.#pageSize}`, links: 'false', ...(since && { since }) })
    const answer = await this.session.send({ method: 'GET', path: `/api/changes?${query}`, signal })

    const factor = answer.isTimeout ? 0.25 : 1.1
    this.#pageSize = Math.min(Math.ceil(this.#pageSize * factor), MAX_PAGE_SIZE)
    return answer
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
