import type { Usage } from '../schema/user-table.ts'

export interface UserRepository {
  /** What counts toward the quota, the trash included. */
  usage(): Promise<Usage>
  /** Removes every row and image of the user. It can be repeated, and resets no rate limit. */
  erase(): Promise<void>
}
