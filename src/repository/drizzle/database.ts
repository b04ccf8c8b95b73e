import { neon, neonConfig } from '@neondatabase/serverless'
import { DrizzleQueryError } from 'drizzle-orm'
import { drizzle, type NeonHttpDatabase } from 'drizzle-orm/neon-http'
import { UnavailableError } from '../../errors.ts'

export type Database = NeonHttpDatabase

export interface DatabaseSettings {
  readonly url: string
  /** Where the driver posts, when that is not Neon itself. */
  readonly endpoint?: string
  readonly timeoutMs: number
}

/**
 * A Drizzle client for Neon over HTTP. It holds no connection, so all requests can share one.
 *
 * @example
 * const db = connectDatabase({ url, timeoutMs: 10_000 })
 */
export function connectDatabase({ url, endpoint, timeoutMs }: DatabaseSettings): Database {
  if (endpoint) neonConfig.fetchEndpoint = endpoint

  // The driver has no deadline of its own.
  neonConfig.fetchFunction = (input: string, init: RequestInit): Promise<Response> =>
    fetch(input, { ...init, signal: AbortSignal.timeout(timeoutMs) })

  // Writes wait for the owner's lock, and must then see what its last holder committed.
  return drizzle(neon(url, { isolationLevel: 'ReadCommitted' }))
}

/** SQLSTATEs that tell of the server's condition, not of the statement: a retry may pass. */
const PASSING_STATE = /^(08|25006|28|3D|40|53|55P03|57|58)/

/**
 * Awaits a query or batch. The drivers' errors quote SQL and parameters, so none is let through:
 * an outage becomes `UnavailableError`, and a refused statement an error with its SQLSTATE alone.
 */
export async function run<Result>(query: PromiseLike<Result>): Promise<Result> {
  try {
    return await query
  } catch (error) {
    throw withoutSql(error instanceof DrizzleQueryError ? error.cause : error)
  }
}

function withoutSql(error: unknown): Error {
  const { code, constraint } = error as { code?: unknown; constraint?: string }
  if (typeof code !== 'string' || code === '') {
    return new UnavailableError('database', { cause: error })
  }

  const about = constraint ? ` on ${constraint}` : ''
  const advice = code.startsWith('42') ? '. Has `fstop migrate` been run?' : ''
  const refusal = new Error(`Postgres answered SQLSTATE ${code}${about}${advice}`)
  return PASSING_STATE.test(code) ? new UnavailableError('database', { cause: refusal }) : refusal
}
