import type pg from 'pg'
import { inTransaction } from './live-table.ts'

/** The tables that have a `reference` which clears its key, and lack the trigger. */
const TABLES = `select distinct conrelid::regclass::text as name from pg_constraint
  join pg_attribute on attrelid = conrelid and attname = 'updated_at' and atttypid = 'timestamptz'::regtype
  join pg_proc on pg_proc.oid = to_regproc('raise_updated_at')
  where confdelsetcols is not null
    and not exists (select from pg_trigger where tgrelid = conrelid and tgfoid = pg_proc.oid)`

/**
 * When a parent is deleted, Postgres clears its children's key. That changes each child, so this
 * trigger raises its `updatedAt`. It names no key, since that column could then not be dropped.
 */
export async function addOrphanTriggers(client: pg.Client): Promise<void> {
  const { rows } = await client.query(TABLES)

  for (const { name } of rows) {
    await inTransaction(client, () =>
      client.query(`create trigger raise_updated_at before update on ${name} for each row
        when (pg_trigger_depth() > 0 and new.updated_at <= old.updated_at)
        execute function raise_updated_at()`),
    )
  }
}
