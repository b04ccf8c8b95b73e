import type { Tally } from '../photos/photo-repository.ts'
import type { Permission } from '../principal.ts'
import type { Access } from '../proxies/authorized.ts'

export interface UserRepository {
  /** What counts toward the quota, the trash included. */
  usage(): Promise<Tally>
  /** Removes every row and image of the user. It can be repeated, and resets no rate limit. */
  erase(): Promise<void>
}

export const USER_ACCESS: Access<UserRepository, Permission> = {
  usage: 'photos:read',
  erase: 'account',
}
