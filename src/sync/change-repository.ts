import type { Album } from '../albums/album-model.ts'
import type { Photo } from '../photos/photo-model.ts'
import type { Permission } from '../principal.ts'
import type { Access } from '../proxies/authorized.ts'

/** A record as it is now, or with `record: null`, its tombstone. */
export type Change = { readonly id: string } & (
  | { readonly type: 'photo'; readonly record: (Photo & { albumIds: string[] }) | null }
  | { readonly type: 'album'; readonly record: Album | null }
)

export interface ChangePage {
  readonly changes: Change[]
  /** Where to go on from, now or next week. */
  readonly cursor: string
  readonly hasMore: boolean
}

export interface ChangeRepository {
  /** The records changed after `since`, or all of them, in the order of their latest commits. */
  paginate(options: { since?: string; limit: number }): Promise<ChangePage>
}

export const CHANGE_ACCESS: Access<ChangeRepository, Permission> = { paginate: 'photos:read' }
