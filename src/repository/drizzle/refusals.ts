import { type SQL, sql } from 'drizzle-orm'
import type { DomainError } from '../../errors.ts'

/** The SQLSTATE that the function `refuse` raises. It is made in drizzle/0003_bounds.sql. */
export const REFUSED = 'FS001'

export type RefusalReason = Pick<DomainError, 'code' | 'message'>

/**
 * An expression that is true, unless the condition holds. Then it undoes the whole batch, and `run`
 * throws the refusal as a `DomainError`. So a check and what it guards take one round trip.
 */
export function refuseIf(condition: SQL, { code, message }: RefusalReason): SQL {
  return sql`case when ${condition} then refuse(${code}, ${message}) else true end`
}

/** Whether `from … where …` gives more than `max` rows. It reads no more than it must to tell. */
export function hasMoreThan(max: number, rows: SQL): SQL {
  return sql`exists (select ${rows} offset ${max})`
}
