import type { Provenance } from '../../media/store/provenance.ts'
import type { Usage } from '../../schema/user-table.ts'
import { type Quota, roomLeft } from './quota.ts'

/** A run ends after this long without an upload. */
const PAUSE_MS = 30_000

/** A user has plenty of room if this many more photos of the same size would fit. */
const PLENTY = 20

/** Past these, all are forgotten, which costs each user one round trip. */
const MAX_USERS = 1000
const MAX_HASHES = 10_000

/** What Postgres last said of a user. */
export interface UserStanding {
  readonly usage: Usage
  readonly provenance: Provenance
}

/**
 * Lets the next upload of a backup skip the quota check that comes before its bytes. That check only
 * saves work, so if this is out of date, the worst that happens is an object written and removed.
 * Make one for the isolate.
 */
export class UploadRuns {
  readonly #byUser = new Map<string, UserStanding & { until: number }>()
  /** The starts of the hashes that were sent lately. One of them again is a retry, and is checked. */
  readonly #seen = new Set<string>()

  /** The user's standing, unless Postgres should be asked. */
  standing(
    userId: string,
    quota: Quota,
    { size, sha256 }: { size: number; sha256?: string },
  ): UserStanding | undefined {
    const run = this.#byUser.get(userId)
    const isRetry = sha256 !== undefined && this.#sawBefore(sha256)
    if (!run || isRetry || Date.now() >= run.until) return undefined

    const { photos, bytes } = run.usage
    return roomLeft(quota, { photos: photos + PLENTY, bytes }) > PLENTY * size ? run : undefined
  }

  /** After an upload that made a new photo. */
  goOn(standing: UserStanding, sha256: string): void {
    if (this.#byUser.size >= MAX_USERS) this.#byUser.clear()
    this.#byUser.set(standing.provenance.owner, { ...standing, until: Date.now() + PAUSE_MS })
    this.#sawBefore(sha256)
  }

  /** After any other: more duplicates or refusals are likely to follow. */
  end(userId: string): void {
    this.#byUser.delete(userId)
  }

  #sawBefore(sha256: string): boolean {
    const start = sha256.slice(0, 12)
    if (this.#seen.has(start)) return true

    if (this.#seen.size >= MAX_HASHES) this.#seen.clear()
    this.#seen.add(start)
    return false
  }
}
