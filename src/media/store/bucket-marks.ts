// The small objects by which the bucket remembers what a restored database has forgotten.
import { hexDigest } from '../../lib/bytes.ts'
import { ERASED_PREFIX, INSTALLATION_PATH } from '../object-paths.ts'
import type { Storage } from './storage.ts'

export interface InstallationMark {
  /** Which database this bucket belongs with. */
  readonly id: string
  /** How many times that database had seen the job start. */
  readonly runs: number
}

export interface ErasureMark {
  /** The SHA-256 of `ERASED_USER` and the user's id. */
  readonly userHash: string
  /** When the erased account was made. One of the same id that was made later is another account. */
  readonly createdAt: string
  /** In epoch milliseconds, by the same clock as the ids of photos. */
  readonly erasedAt: number
}

/** It is hashed along with the id, so that the hash matches none that is kept anywhere else. */
export const ERASED_USER = 'fstop erased '

export class BucketMarks {
  readonly #storage: Storage

  constructor(storage: Storage) {
    this.#storage = storage
  }

  /** Null if no database has marked the bucket. */
  installation(): Promise<InstallationMark | null> {
    return this.#storage(async (bucket) => {
      const mark = await bucket.get(INSTALLATION_PATH)
      return mark && { id: await mark.text(), runs: Number(mark.customMetadata?.runs ?? 0) }
    })
  }

  /** Returns false if `onlyIf` did not hold. */
  async markInstallation({ id, runs }: InstallationMark, onlyIf?: Headers): Promise<boolean> {
    const options = { customMetadata: { runs: String(runs) }, onlyIf }
    return (await this.#storage((bucket) => bucket.put(INSTALLATION_PATH, id, options))) !== null
  }

  /** The same for a bucket that has no mark. Returns false if it has one by now. */
  claim(mark: InstallationMark): Promise<boolean> {
    return this.markInstallation(mark, new Headers({ 'If-None-Match': '*' }))
  }

  async markErased(userId: string, createdAt: Date): Promise<void> {
    const path = await erasurePath(userId)
    const customMetadata = { createdAt: createdAt.toISOString(), erasedAt: String(Date.now()) }
    await this.#storage((bucket) => bucket.put(path, '', { customMetadata }))
  }

  /** The user's latest erasure, if they have had one. */
  async erasureOf(userId: string): Promise<ErasureMark | null> {
    const path = await erasurePath(userId)
    const mark = await this.#storage((bucket) => bucket.head(path))
    return mark && erasureIn(mark)
  }

  /** A page of them, in order of `userHash`. */
  async erasures(after: string | null): Promise<{ marks: ErasureMark[]; more: boolean }> {
    const options: R2ListOptions = {
      prefix: ERASED_PREFIX,
      startAfter: after === null ? undefined : ERASED_PREFIX + after,
      include: ['customMetadata'],
    }
    const { objects, truncated } = await this.#storage((bucket) => bucket.list(options))
    return { marks: objects.map(erasureIn), more: truncated }
  }
}

async function erasurePath(userId: string): Promise<string> {
  return ERASED_PREFIX + (await hexDigest('SHA-256', ERASED_USER + userId))
}

function erasureIn({ key, customMetadata = {} }: R2Object): ErasureMark {
  const { createdAt = '-infinity', erasedAt = 0 } = customMetadata
  return { userHash: key.slice(ERASED_PREFIX.length), createdAt, erasedAt: Number(erasedAt) }
}
