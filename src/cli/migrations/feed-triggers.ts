import { getTableName } from 'drizzle-orm'
import pg from 'pg'
import type { FeedSource } from '../../config/feature.ts'
import { forEachBatch, inTransaction } from './live-table.ts'

const EVENTS = { insert: 'new', update: 'new', delete: 'old' }

/** The comment on a table's insert trigger until its earlier rows are in the feed. */
const UNFINISHED = 'fstop migrate has yet to enter the earlier rows'

/**
 * Gives the feed's triggers to each table whose feature syncs, unless it has them already. Drizzle
 * cannot describe a trigger, so without this each such feature would need a migration by hand.
 * `feed_records` and `number_changes` are in drizzle/.
 */
export async function addFeedTriggers(
  client: pg.Client,
  sources: readonly FeedSource[],
): Promise<void> {
  for (const { type, model } of sources) {
    const name = getTableName(model.table)
    const table = pg.escapeIdentifier(name)
    const trigger = (event: string): string => pg.escapeIdentifier(`${name}_${event}_feed`)
    const comment = `comment on trigger ${trigger('insert')} on ${table} is`

    const state = await stateOf(client, table)
    if (state === 'not syncing') {
      await inTransaction(client, async () => {
        for (const [event, rows] of Object.entries(EVENTS)) {
          await client.query(`
            create trigger ${trigger(event)} after ${event} on ${table}
            referencing ${rows} table as changed
            for each statement execute function feed_records(${pg.escapeLiteral(type)})`)
        }
        await client.query(`${comment} ${pg.escapeLiteral(UNFINISHED)}`)
      })
    }
    if (state !== 'done') {
      await forEachBatch(client, table, (ids) => enterRows(client, table, type, ids))
      await client.query(`${comment} null`)
    }
  }
}

/** A table that no migration has made yet counts as done. */
async function stateOf(
  client: pg.Client,
  table: string,
): Promise<'not syncing' | 'unfinished' | 'done'> {
  const { rows } = await client.query(
    `select pg_trigger.oid, obj_description(pg_trigger.oid, 'pg_trigger') as comment from pg_class
    left join pg_trigger on tgrelid = pg_class.oid and tgfoid = to_regproc('feed_records')
    where pg_class.oid = to_regclass($1)`,
    [table],
  )
  if (rows.some(({ oid }) => oid === null)) return 'not syncing'
  return rows.some(({ comment }) => comment === UNFINISHED) ? 'unfinished' : 'done'
}

/** `number_changes` locks each owner until the commit, as every writer does. */
function enterRows(
  client: pg.Client,
  table: string,
  type: string,
  ids: string[],
): Promise<unknown> {
  return client.query(
    `select number_changes(owner_id, $1, array_agg(id order by id)) from ${table}
    where id = any($2) group by owner_id`,
    [type, ids],
  )
}
