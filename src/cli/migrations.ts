import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { type MigrationMeta, readMigrationFiles } from 'drizzle-orm/migrator'
import pg from 'pg'
import { describeError } from './describe-error.ts'
import { addFeedTriggers } from './migrations/feed-triggers.ts'
import { inTransaction, runLive } from './migrations/live-table.ts'
import { addOrphanTriggers } from './migrations/orphan-triggers.ts'
import { PACKAGE_ROOT } from './paths.ts'

const OWN_MIGRATIONS = join(PACKAGE_ROOT, 'drizzle')
const OLDEST_POSTGRES = 18
const CONNECT_TIMEOUT_MS = 30_000

/** "fstop" in ASCII. */
const ADVISORY_LOCK = 0x6673746f70
const LOCK_POLL_MS = 200

/** The first line of a migration whose statements are each run by `runLive`. */
export const STEP_BY_STEP = '-- fstop: step by step'

interface Migration extends MigrationMeta {
  readonly name: string
}

/**
 * Applies the migrations that a database lacks, and returns how many those were. Ordinary ones that
 * follow each other are applied all or none. One that goes step by step is recorded only after its
 * last step, so if it is interrupted, the next run starts it again.
 *
 * It keeps its records in drizzle-kit's table, but does not use that migrator, which takes no lock
 * and blocks writes while it builds an index.
 */
export async function migrate(
  databaseUrl: string,
  migrationsFolder: string = OWN_MIGRATIONS,
  onSlowStep?: (name: string) => void,
): Promise<number> {
  // Loaded late, since it brings in most of the Worker's source.
  const { FEED_SOURCES } = await import('../container.ts')
  const migrations = readMigrations(migrationsFolder)
  const [client, lockHolder] = [newClient(databaseUrl), newClient(databaseUrl)]

  try {
    await client.connect()
    const { rows } = await client.query('show server_version')
    checkServerVersion(rows[0].server_version)
    await takeLock(lockHolder)

    const applied = await readApplied(client)
    const pending = migrations.filter(({ folderMillis }) => !applied.has(folderMillis))

    let ordinary: Migration[] = []
    for (const migration of pending) {
      if (migration.sql[0]?.trimStart().startsWith(STEP_BY_STEP)) {
        await applyTogether(client, ordinary)
        ordinary = []

        onSlowStep?.(migration.name)
        await apply(client, migration, (statement) => runLive(client, statement))
      } else {
        ordinary.push(migration)
      }
    }
    await applyTogether(client, ordinary)

    await addFeedTriggers(client, FEED_SOURCES)
    await addOrphanTriggers(client)
    return pending.length
  } finally {
    await Promise.all([client.end(), lockHolder.end()])
  }
}

export function readMigrations(migrationsFolder: string = OWN_MIGRATIONS): Migration[] {
  const migrations = readMigrationFiles({ migrationsFolder })
  const { entries } = JSON.parse(readFileSync(join(migrationsFolder, 'meta/_journal.json'), 'utf8'))

  return migrations.map((migration, index) => ({ ...migration, name: entries[index].tag }))
}

/** Over TCP, because Neon's HTTP protocol cannot hold a transaction open. */
function newClient(connectionString: string): pg.Client {
  const client = new pg.Client({ connectionString, connectionTimeoutMillis: CONNECT_TIMEOUT_MS })

  // A lost connection also rejects the statement in flight.
  return client.on('error', () => {})
}

/**
 * Makes two runs at once take turns. The lock belongs to a transaction that stays open, so it also
 * works through a connection pooler. It is polled for, because building an index waits for every
 * running statement, and so would wait for one that waits for this lock.
 */
async function takeLock(holder: pg.Client): Promise<void> {
  await holder.connect()
  await holder.query('begin isolation level read committed')
  await holder.query('set local idle_in_transaction_session_timeout = 0')

  const tryLock = `select pg_try_advisory_xact_lock(${ADVISORY_LOCK}) as "isOurs"`
  while (!(await holder.query(tryLock)).rows[0].isOurs) await sleep(LOCK_POLL_MS)
}

function applyTogether(client: pg.Client, migrations: readonly Migration[]): Promise<void> {
  return inTransaction(client, async () => {
    for (const migration of migrations) {
      await apply(client, migration, (statement) => client.query(statement))
    }
  })
}

async function apply(
  client: pg.Client,
  { name, sql, hash, folderMillis }: Migration,
  runStatement: (statement: string) => Promise<unknown>,
): Promise<void> {
  try {
    for (const statement of sql) await runStatement(statement)
  } catch (cause) {
    throw new Error(`${name}: ${describeError(cause)}`, { cause })
  }
  await client.query(
    'insert into drizzle.__drizzle_migrations (hash, created_at) values ($1, $2)',
    [hash, folderMillis],
  )
}

export function checkServerVersion(version: string): void {
  if (Number.parseInt(version, 10) >= OLDEST_POSTGRES) return

  throw new Error(
    `fstop needs PostgreSQL ${OLDEST_POSTGRES} or later, and this server runs ${version}`,
  )
}

async function readApplied(client: pg.Client): Promise<Set<number>> {
  await client.query(`
    create schema if not exists drizzle;
    create table if not exists drizzle.__drizzle_migrations (
      id serial primary key, hash text not null, created_at bigint
    )`)
  const { rows } = await client.query('select created_at from drizzle.__drizzle_migrations')

  return new Set(rows.map((row) => Number(row.created_at)))
}
