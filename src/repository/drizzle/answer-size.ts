// An answer is held whole in the isolate, several times over, so its size has a limit.
import { type SQL, sql } from 'drizzle-orm'
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core'
import { DomainError } from '../../errors.ts'
import { collect } from '../../lib/bytes.ts'
import { kindOf } from '../columns.ts'
import { columnsOf } from '../model.ts'
import type { RefusalReason } from './refusals.ts'

export function answerTooLarge(maxBytes: number): RefusalReason {
  const advice = 'Ask for less: a smaller limit, or withCount in place of with.'
  const message = `The answer would be larger than ${maxBytes / 1e6} MB. ${advice}`
  return { code: 'invalid_query', message }
}

/** Gives Postgres's answer back, or throws as soon as it proves too large. */
export async function withinSize(response: Response, maxBytes: number): Promise<Response> {
  const { headers, body, status } = response
  const declared = headers.has('Content-Encoding') ? null : headers.get('Content-Length')
  if (body === null || (declared !== null && Number(declared) <= maxBytes)) return response

  const bytes = await collect(body, maxBytes)
  if (bytes !== null) return new Response(bytes, { status })

  const { code, message } = answerTooLarge(maxBytes)
  throw new DomainError(code, message)
}

/** The bytes of text and JSON in a row: the part of its size that a user chooses. */
export function textBytesOf(table: PgTable): SQL {
  const columns = Object.values(columnsOf(table))
  return totalBytes(columns.filter((column) => ['text', 'json'].includes(kindOf(column))))
}

/** Postgres knows the length of a text without reading it. */
export function totalBytes(values: readonly (PgColumn | SQL)[]): SQL {
  const lengths = values.map((value) => sql`coalesce(octet_length(${value}::text), 0)`)
  return lengths.length === 0 ? sql`0` : sql`(${sql.join(lengths, sql` + `)})`
}
