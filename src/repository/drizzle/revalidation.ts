// A read whose caller may have its answer already. The version is looked up in the same round trip,
// so a list costs one trip whether or not it has changed.
import { type SQL, sql } from 'drizzle-orm'

/** What a caller and its store tell each other during one request. */
export interface Revalidation {
  /** The versions of the owner's records whose answer the caller has. */
  readonly known: readonly string[]
  /** The first read sets it. If it is among `known`, reads find no rows. */
  current?: string
}

/**
 * The first statement of a read. It comes before the rows, so a write between the two can only make
 * them newer than their version, and that version is then never current again.
 */
export function readVersion(version: SQL, { known }: Revalidation): SQL {
  if (known.length === 0) return sql`select ${version} as version`

  return sql`select version, set_config('fstop.unchanged', (version = any(${sql.param(known)}))::text, true)
    from (select ${version} as version offset 0) as latest`
}

/** It names no column, so Postgres tests it once, before it reads any row. */
export const HAS_CHANGED = sql`current_setting('fstop.unchanged', true) is distinct from 'true'`
