import { getTableName } from 'drizzle-orm'
import pg from 'pg'
import type { FeedSource } from '../config/feature.ts'

const EVENTS = { insert: 'new', update: 'new', delete: 'old' }

/**
 * Gives the feed's triggers to each table whose feature syncs, unless it has them already. Drizzle
 * cannot describe a trigger, so without this each such feature would need a migration by hand.
 * `feed_records` and `number_changes` are in drizzle/0002_triggers.sql.
 */
export async function addFeedTriggers(
  client: pg.Client,
  sources: readonly FeedSource[],
): Promise<void> {
  for (const { type, model } of sources) {
    const table = getTableName(model.table)
    if (await lacksTriggers(client, table)) await startSyncing(client, table, type)
  }
}

/** False for a table that no migration has made yet. */
async function lacksTriggers(client: pg.Client, table: string): Promise<boolean> {
  const { rows } = await client.query(
    `select from pg_class where oid = to_regclass(quote_ident($1)) and not exists (
      select from pg_trigger where tgrelid = pg_class.oid and tgfoid = to_regproc('feed_records'))`,
    [table],
  )
  return rows.length > 0
}

/** Adds the triggers, and enters the rows that the table already has. Writes wait meanwhile. */
async function startSyncing(client: pg.Client, name: string, type: string): Promise<void> {
  const table = pg.escapeIdentifier(name)

  // Writers lock their row in `users` first. Locking in any other order could deadlock with them.
  await client.query('lock table users in exclusive mode')

  for (const [event, rows] of Object.entries(EVENTS)) {
    await client.query(`
      create trigger ${pg.escapeIdentifier(`${name}_${event}_feed`)} after ${event} on ${table}
      referencing ${rows} table as changed
      for each statement execute function feed_records(${pg.escapeLiteral(type)})`)
  }
  await client.query(
    `select number_changes(owner_id, $1, array_agg(id order by id)) from ${table} group by owner_id`,
    [type],
  )
}
