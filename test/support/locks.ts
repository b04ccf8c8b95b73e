import pg from 'pg'
import { expect, onTestFinished } from 'vitest'

/** Runs SQL in a transaction that stays open, with its locks, until `release` or the test's end. */
export async function holdLocks({ database, sql }, statement, params = []) {
  const client = new pg.Client(database.url)
  await client.connect()
  onTestFinished(() => client.end())
  await client.query('begin')
  await client.query(statement, params)

  async function waiting(forMs = 0) {
    const rows = await sql(
      `select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'
        and clock_timestamp() - query_start >= $1 * interval '1 millisecond'`,
      [forMs],
    )
    return rows.length
  }

  return {
    /** How many statements wait for a lock. */
    waiting: () => waiting(),
    waitedOnFor: (ms) =>
      expect.poll(() => waiting(ms), { timeout: 10_000, interval: 20 }).toBeGreaterThan(0),
    release: () => client.query('commit'),
  }
}

export const lockTable = (worker, table) => holdLocks(worker, `lock table ${table}`)
