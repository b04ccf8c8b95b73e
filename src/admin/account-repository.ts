import type { Override } from '../auth/overrides.ts'
import type { Page } from '../repository/repository.ts'
import type { Usage } from '../schema/user-table.ts'

/** A user as an operator sees them: one who has stored something, or has an override. */
export interface Account extends Override {
  readonly id: string
  readonly usage: Usage
  readonly createdAt: Date
}

/** What is left out stays as it is. Null clears an override, or one size of the quota. */
export interface AccountChanges {
  readonly plan?: string | null
  readonly quota?: { readonly [Name in keyof Override['quota']]?: number | null } | null
  readonly suspended?: boolean | null
}

export const ACCOUNT_ORDERS = ['createdAt', 'bytes', 'photos'] as const
export type AccountOrder = (typeof ACCOUNT_ORDERS)[number]

export const DIRECTIONS = ['asc', 'desc'] as const
export type Direction = (typeof DIRECTIONS)[number]

export interface AccountRepository {
  paginate(options: {
    orderBy: AccountOrder
    sortedBy: Direction
    limit: number
    cursor?: string
  }): Promise<Page<Account>>
  find(id: string): Promise<Account>
  /** The user need not have been seen yet. */
  update(id: string, changes: AccountChanges): Promise<Account>
  /** As `DELETE /api/me`. The override stays, so that erasing an abuser does not unsuspend them. */
  erase(id: string): Promise<void>
}
