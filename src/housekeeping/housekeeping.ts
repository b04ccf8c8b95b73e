import type { Permission } from '../auth/scopes.ts'
import type { Access } from '../proxies/authorized.ts'

/**
 * The chores that span all owners. Each does a bounded share, returns how much it did, and keeps
 * its progress in Postgres, so the next run goes on from there.
 */
export interface Housekeeping {
  /** Throws unless the database and the bucket belong together, and no restore has parted them. */
  start(): Promise<void>
  /** Records how the run ended, for `/admin/status`. */
  end(failure?: string): Promise<void>
  /** Deletes the photos that have been in the trash for 30 days. */
  emptyTrash(): Promise<number>
  /** Removes the objects of deleted photos. */
  finishDeletions(): Promise<number>
  /** Hands the objects that never got a row to `finishDeletions`. */
  sweep(): Promise<number>
  /** Forgets the oldest deleted records of users who have too many. */
  forgetTombstones(): Promise<number>
  /** Removes resumable uploads that have expired, and their bytes. */
  expireUploads(): Promise<number>
  /** Reads again the files that an earlier metadata reader stored. */
  reread(): Promise<number>
}

export const HOUSEKEEPING_ACCESS: Access<Housekeeping, Permission> = {
  start: 'system',
  end: 'system',
  emptyTrash: 'system',
  finishDeletions: 'system',
  sweep: 'system',
  forgetTombstones: 'system',
  expireUploads: 'system',
  reread: 'system',
}
