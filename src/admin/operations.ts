import type { Permission } from '../auth/scopes.ts'
import type { Access } from '../proxies/authorized.ts'
import type { RecoveryRequest, RecoveryStep } from '../restores/recovery-step.ts'
import type { Status } from './status.ts'

/** What an operator does to the installation as a whole. */
export interface Operations {
  status(): Promise<Status>
  /** Does one bounded step. Throws `conflict` for a bucket that may not be this database's. */
  recover(request: RecoveryRequest): Promise<RecoveryStep>
}

export const OPERATIONS_ACCESS: Access<Operations, Permission> = {
  status: 'operator',
  recover: 'operator',
}
