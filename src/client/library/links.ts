import { FstopError } from '../fstop-error.ts'
import type { Session } from '../request/session.ts'
import type { LocalCopy } from './local-copy.ts'
import type { PhotoUrls } from './types.ts'

/** A new link lasts at least an hour. Going by its age works even if the device's clock is wrong. */
const FRESH_MS = 50 * 60 * 1000

/** The cells of a grid ask one by one, but within a frame. */
const GATHER_MS = 10

const MAX_IDS_IN_A_REQUEST = 200
const FETCHED_AHEAD = 100
const MAX_KEPT = 5000

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/

interface Batch {
  readonly ids: string[]
  readonly startedAt: number
  readonly urls: Promise<Map<string, PhotoUrls>>
}

/** One user's signed links. They are kept in memory only. */
export class Links {
  readonly #session: Session
  readonly #copy: LocalCopy
  /** The batch that has, or will have, each photo's links. Oldest first. */
  readonly #batches = new Map<string, Batch>()
  #gathering: Batch | undefined

  constructor(session: Session, copy: LocalCopy) {
    this.#session = session
    this.#copy = copy
  }

  async of(id: string): Promise<PhotoUrls> {
    // The server would refuse a whole batch for one malformed id.
    if (!UUID.test(id)) throw notFound(id)

    const batch = this.#freshBatchOf(id) ?? this.#gather(id)
    const urls = (await batch.urls).get(id)
    if (urls) return urls

    this.#batches.delete(id)
    throw notFound(id)
  }

  forget(ids: Iterable<string> = this.#batches.keys()): void {
    for (const id of ids) this.#batches.delete(id)
  }

  #freshBatchOf(id: string): Batch | undefined {
    const batch = this.#batches.get(id)
    const age = Date.now() - (batch?.startedAt ?? 0)
    return age >= 0 && age < FRESH_MS ? batch : undefined
  }

  #gather(id: string): Batch {
    if (!this.#gathering || this.#gathering.ids.length === MAX_IDS_IN_A_REQUEST) {
      const gathered = new Promise((resolve) => setTimeout(resolve, GATHER_MS))
      const urls = gathered.then(() => this.#fetch(batch))
      const batch: Batch = { ids: [], startedAt: Date.now(), urls }
      this.#gathering = batch
    }
    this.#add(id, this.#gathering)
    return this.#gathering
  }

  #add(id: string, batch: Batch): void {
    batch.ids.push(id)
    this.#batches.delete(id)
    this.#batches.set(id, batch)

    const [oldest] = this.#batches.keys()
    if (oldest && this.#batches.size > MAX_KEPT) this.#batches.delete(oldest)
  }

  async #fetch(batch: Batch): Promise<Map<string, PhotoUrls>> {
    if (this.#gathering === batch) this.#gathering = undefined

    try {
      await this.#addFollowing(batch)
      const path = `/api/photos?trashed=with&filter=id%3Burls&ids=${batch.ids.join()}`
      const { data } = await this.#session.call<{ id: string; urls: PhotoUrls }[]>({
        method: 'GET',
        path,
      })
      return new Map(data.map(({ id, urls }) => [id, urls]))
    } catch (error) {
      this.forget(batch.ids)
      throw error
    }
  }

  /** Fills a small batch with the photos that scrolling will show next. */
  async #addFollowing(batch: Batch): Promise<void> {
    const limit = FETCHED_AHEAD - batch.ids.length
    const after = limit > 0 && (await this.#copy.photo(batch.ids[batch.ids.length - 1] ?? ''))
    if (!after) return

    for (const { id } of await this.#copy.photos({ after, limit })) {
      if (!this.#freshBatchOf(id)) this.#add(id, batch)
    }
  }
}

function notFound(id: string): FstopError {
  return new FstopError('not_found', `There is no photo with the id ${JSON.stringify(id)}.`, 404)
}
