import { type SQL, sql } from 'drizzle-orm'
import { DomainError, type ErrorCode, ValidationError } from '../../errors.ts'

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

/** The error that `refuseIf` stood for. A `ValidationError` travels as its message, "field: fault". */
export function refusalOf(code: string | undefined, text: string): DomainError {
  const [, field, message] = /^([\w.]+): (.*)/s.exec(text) ?? []
  if (code === 'validation_failed' && field && message)
    return new ValidationError([{ field, message }])

  return new DomainError(code as ErrorCode, text)
}

/** Whether `from … where …` gives more than `max` rows. It reads no more than it must to tell. */
export function hasMoreThan(max: number, rows: SQL): SQL {
  return sql`exists (select ${rows} offset ${max})`
}
