// Ways to change a table of millions of rows while the Worker goes on writing to it.
import { setTimeout as sleep } from 'node:timers/promises'
import pg from 'pg'

const BATCH_SIZE = 2000

/**
 * Writers queue behind a statement that waits for a lock, so it soon gives way and tries again. This
 * is under Postgres's one second for finding a deadlock, so that a writer is never the victim.
 */
const LOCK_TIMEOUT_MS = 500
const PAUSE_MS = 1000
const MAX_TRIES = 200

/** The SQLSTATEs for a lock that was not had in time, and for a deadlock. */
const LOCK_FAILURES: readonly unknown[] = ['55P03', '40P01']

/** Runs `work` in a transaction that holds up nobody while it waits for its locks. */
export async function inTransaction<Result>(
  client: pg.Client,
  work: () => Promise<Result>,
): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      await client.query('begin isolation level read committed')
      await client.query(`set local lock_timeout = ${LOCK_TIMEOUT_MS}`)
      const result = await work()
      await client.query('commit')
      return result
    } catch (error) {
      if (!isLockFailure(error) || tries === MAX_TRIES) throw error
      await client.query('rollback')
      await sleep(PAUSE_MS)
    }
  }
}

function isLockFailure(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return LOCK_FAILURES.includes(error.code)
  return error instanceof Error && isLockFailure(error.cause)
}

/** Calls `work` for the table's rows in order of `id`, in one transaction for each batch. */
export async function forEachBatch(
  client: pg.Client,
  table: string,
  work: (ids: string[]) => Promise<unknown>,
): Promise<void> {
  let last: string | undefined

  do {
    const { rows } = await client.query(
      `select id from ${table} ${last === undefined ? '' : 'where id > $1'}
      order by id limit ${BATCH_SIZE}`,
      last === undefined ? [] : [last],
    )
    const ids = rows.map(({ id }) => id)
    if (ids.length > 0) await inTransaction(client, () => work(ids))
    last = ids[BATCH_SIZE - 1]
  } while (last !== undefined)
}

/**
 * Runs one statement so that it blocks no writer for long. An index is built or dropped
 * concurrently. An `UPDATE` is made in batches and is not a change in the feed. Anything else has a
 * transaction to itself. If that gives a column `fstop_step`, each of its values is run in turn.
 */
export async function runLive(client: pg.Client, statementWithComments: string): Promise<void> {
  const statement = statementWithComments
    .replace(/^(\s*--.*\n)*/, '')
    .trim()
    .replace(/;$/, '')
  const [, newIndex] = /^create (?:unique )?index (\S+) on /i.exec(statement) ?? []
  const [, updatedTable] = /^update (\S+)\s+set\s/i.exec(statement) ?? []

  // A build that was interrupted leaves an invalid index of the same name.
  if (newIndex) await client.query(`drop index concurrently if exists ${newIndex}`)

  if (newIndex || /^drop index /i.test(statement)) {
    await client.query(statement.replace(/index/i, '$& concurrently'))
  } else if (updatedTable) {
    await forEachBatch(client, updatedTable, async (ids) => {
      await client.query("set local fstop.filling = 'on'")
      await client.query(withinBatch(statement), [ids])
    })
  } else {
    // A text of several statements gives a list of results, which has no `rows`.
    const { rows = [] } = await inTransaction(client, () => client.query(statement))
    for (const { fstop_step: step } of rows) if (step) await runLive(client, step)
  }
}

/** The update's own `WHERE` is the one that starts a line. Any other belongs to a subquery. */
function withinBatch(update: string): string {
  const [change, ...condition] = update.split(/^(?=WHERE\s)/m)
  const own = condition.join('').slice('WHERE'.length) || 'true'

  return `${change} where id = any($1) and (${own}\n)`
}
