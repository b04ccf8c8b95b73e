import { sql } from 'drizzle-orm'
import { checkProvider } from '../auth/tokens.ts'
import type { Config } from '../config/config.ts'
import type { Limits } from '../proxies/create-limits.ts'
import { run } from '../repository/drizzle/database.ts'
import type { Stores } from '../restores/guard.ts'
import { recover } from '../restores/recover.ts'
import type { RecoveryRequest, RecoveryStep } from '../restores/recovery-step.ts'
import { readStatus, type Status } from './status.ts'

/** What an operator does to the installation as a whole. */
export interface Operations {
  status(): Promise<Status>
  /** Does one bounded step. Throws `conflict` for a bucket that may not be this database's. */
  recover(request: RecoveryRequest): Promise<RecoveryStep>
}

export function createOperations(
  stores: Stores,
  limits: Limits,
  { auth: { provider }, warnings }: Config,
): Operations {
  const { db, images } = stores
  const pings = {
    database: () => run(db.execute(sql`select`)),
    limiter: () => limits.ping(),
    storage: () => images.ping(),
    images: () => images.pingImages(),
    ...(provider && { identityProvider: () => checkProvider(provider) }),
  }

  return {
    status: () => readStatus({ ...stores, warnings, pings }),
    recover: (request) => recover(stores, request),
  }
}
