import type { DrizzleStore } from '../repository/drizzle/drizzle-store.ts'

/** What a write asks before it trusts the bucket. restore/guard.ts answers. */
export interface BucketGuard {
  /**
   * Throws `unavailable` unless the bucket is this database's. Only an isolate's first call costs a
   * round trip. A caller who has just read the installation's id passes it.
   */
  requireOurBucket(installationId?: string): Promise<void>
  /**
   * Drops the photo's row if its original is gone, as when a restore has brought back the row of a
   * deleted photo. Returns whether it did, and throws `unavailable` if the bucket is not ours.
   */
  dropIfLost(store: DrizzleStore, photoId: string): Promise<boolean>
}
