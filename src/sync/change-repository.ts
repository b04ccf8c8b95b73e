import type { AnyRow } from '../repository/store.ts'

export interface Change {
  /** As a feature's `sync` declares it. */
  readonly type: string
  readonly id: string
  /** The record as it is now, or null if it has been deleted for good. */
  readonly record: AnyRow | null
  /** As in the table `changes`. Only webhooks show it. */
  readonly isNew: boolean
}

export interface ChangePage {
  readonly changes: Change[]
  /** The `since` of the next call, whether that is now or next week. */
  readonly cursor: string
  readonly hasMore: boolean
}

export interface FeedQuery {
  readonly since?: string
  readonly limit: number
  /** All of them by default. */
  readonly types?: readonly string[]
}

export interface ChangeRepository {
  /** The records changed after `since`, or all of them, in the order of their latest commits. */
  paginate(query: FeedQuery): Promise<ChangePage>
}
