import {
  type NeonDbError,
  type NeonQueryFunction,
  type NeonQueryPromise,
  neon,
  neonConfig,
} from '@neondatabase/serverless'
import { DrizzleQueryError } from 'drizzle-orm'
import { drizzle, type NeonHttpDatabase } from 'drizzle-orm/neon-http'
import { DomainError, UnavailableError } from '../../errors.ts'
import { withinSize } from './answer-size.ts'
import { REFUSED, refusalOf } from './refusals.ts'

export type Database = NeonHttpDatabase

export interface DatabaseSettings {
  readonly url: string
  /** Where the driver posts, when that is not Neon itself. */
  readonly endpoint?: string
  /** The deadline of each round trip, for the caller and for Postgres alike. */
  readonly timeoutMs: number
  /** A larger answer from Postgres is not read, and is `invalid_query`. By default any size is. */
  readonly maxAnswerBytes?: number
  /** A setting of Postgres, such as `app.audit`, that is `on` in each transaction, for triggers to read. */
  readonly flag?: string
}

/**
 * A Drizzle client for Neon over HTTP. It holds no connection, so all requests can share one.
 *
 * @example
 * const db = connectDatabase({ url, timeoutMs: 10_000 })
 */
export function connectDatabase(settings: DatabaseSettings): Database {
  if (settings.endpoint) neonConfig.fetchEndpoint = settings.endpoint
  neonConfig.fetchFunction = fetchWithinSize

  // Writes wait for the owner's lock, and must then see what its last holder committed.
  const client = neon<boolean, boolean>(settings.url, { isolationLevel: 'ReadCommitted' })
  return drizzle(withBounds(client, settings))
}

/** The driver's `fetch` is shared by all clients, so each request brings its own bounds. */
interface BoundedRequest extends RequestInit, Pick<DatabaseSettings, 'maxAnswerBytes'> {
  onSend?(): void
}

async function fetchWithinSize(url: string, request: BoundedRequest): Promise<Response> {
  const { maxAnswerBytes, onSend, ...init } = request
  onSend?.()
  const response = await fetch(url, init)
  return maxAnswerBytes === undefined ? response : withinSize(response, maxAnswerBytes)
}

/**
 * `statement_timeout` ends one slow statement. `transaction_timeout`, which PostgreSQL has from 17
 * on, ends a batch of several. It comes a little later, because it also closes the connection.
 */
const SET_DEADLINE = `select set_config('statement_timeout', $1, true),
  case when current_setting('transaction_timeout', true) is not null
    then set_config('transaction_timeout', $2, true) end`

const SET_DEADLINE_AND_FLAG = `${SET_DEADLINE}, set_config($3, 'on', true)`

/**
 * The driver has no deadline, and Postgres would go on with a statement after its caller has given
 * up. Neon's HTTP protocol takes no settings, so every round trip is sent as a batch whose first
 * statement sets the deadline.
 */
function withBounds(
  client: NeonQueryFunction<boolean, boolean>,
  { timeoutMs, maxAnswerBytes, flag }: DatabaseSettings,
): NeonQueryFunction<boolean, boolean> {
  const { query, transaction } = client
  type Queries = NeonQueryPromise<boolean, boolean>[]

  async function batch(queries: Queries, options?: object): Promise<unknown[]> {
    const limits = [timeoutMs, timeoutMs + 100]
    const deadline = flag
      ? query(SET_DEADLINE_AND_FLAG, [...limits, flag])
      : query(SET_DEADLINE, limits)
    let isSent = false
    const fetchOptions: BoundedRequest = {
      signal: AbortSignal.timeout(timeoutMs),
      maxAnswerBytes,
      onSend: () => {
        isSent = true
      },
    }

    try {
      const [, ...results] = await transaction([deadline, ...queries], { ...options, fetchOptions })
      return results
    } catch (cause) {
      // An answer that breaks off, or is not Neon's, fails with a plain error, just as a bug does.
      throw isSent && !isFromDriver(cause) ? new UnavailableError('database', { cause }) : cause
    }
  }

  // A query is sent only when it is awaited, since Drizzle also builds its batches from these.
  function single(...args: Parameters<typeof query>): Queries[number] {
    const built = query(...args)
    return Object.assign(built, { execute: async () => (await batch([built]))[0] })
  }

  return Object.assign(client, { query: single, transaction: batch })
}

/** SQLSTATEs that tell of the server's condition, not of the statement: a retry may pass. */
const PASSING_STATE = /^(08|25006|25P04|28|3D|40|53|55P03|57|58)/

/** Gives the error that a refused statement stands for, if it knows one. It must quote nothing of it. */
export type Explain = (error: NeonDbError) => Error | undefined

/**
 * Awaits a query or batch. The drivers' errors quote SQL and parameters, so none is let through:
 * an outage becomes `UnavailableError`, and a refused statement an error with its SQLSTATE alone.
 * Any other error is a bug in building the query or in mapping its rows, and keeps its stack.
 */
export async function run<Result>(query: PromiseLike<Result>, explain?: Explain): Promise<Result> {
  try {
    return await query
  } catch (thrown) {
    const error = thrown instanceof DrizzleQueryError ? thrown.cause : thrown
    if (!isFromDriver(error)) throw error
    throw explain?.(error) ?? withoutSql(error)
  }
}

/** By name, since a caller's own client may come from another copy of the driver. */
function isFromDriver(error: unknown): error is NeonDbError {
  return error instanceof Error && error.name === 'NeonDbError'
}

function withoutSql(error: NeonDbError): Error {
  const { code, constraint, hint, message, sourceError } = error
  if (sourceError instanceof DomainError) return sourceError
  if (code === REFUSED) return refusalOf(hint, message)
  if (typeof code !== 'string' || code === '') {
    return new UnavailableError('database', { cause: error })
  }

  const about = constraint ? ` on ${constraint}` : ''
  const advice = code.startsWith('42') ? '. Has `fstop migrate` been run?' : ''
  const refusal = new Error(`Postgres answered SQLSTATE ${code}${about}${advice}`)
  return PASSING_STATE.test(code) ? new UnavailableError('database', { cause: refusal }) : refusal
}
