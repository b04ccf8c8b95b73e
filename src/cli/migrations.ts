import { join } from 'node:path'
import { readMigrationFiles } from 'drizzle-orm/migrator'
import pg from 'pg'
import { addFeedTriggers } from './feed-triggers.ts'
import { PACKAGE_ROOT } from './paths.ts'

const OLDEST_POSTGRES = 18
const CONNECT_TIMEOUT_MS = 30_000

/** "fstop" in ASCII. */
const ADVISORY_LOCK = 0x6673746f70

/**
 * Applies the migrations that a database lacks, all or none, and returns how many those were.
 *
 * It keeps its records in drizzle-kit's table, but does not use that migrator, which takes no lock.
 * Here the lock comes before the records are read and ends with the transaction, so two runs at
 * once are safe, also through a connection pooler.
 */
export async function migrate(
  databaseUrl: string,
  migrationsFolder: string = join(PACKAGE_ROOT, 'drizzle'),
): Promise<number> {
  // Loaded late, since it brings in most of the Worker's source.
  const { FEED_SOURCES } = await import('../container.ts')
  const migrations = readMigrationFiles({ migrationsFolder })
  const client = new pg.Client({
    connectionString: databaseUrl,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
  })

  // A lost connection also rejects the statement in flight.
  client.on('error', () => {})
  await client.connect()

  try {
    const { rows } = await client.query('show server_version')
    checkServerVersion(rows[0].server_version)

    await client.query('begin isolation level read committed')
    await client.query('select pg_advisory_xact_lock($1)', [ADVISORY_LOCK])

    const applied = await readApplied(client)
    const pending = migrations.filter(({ folderMillis }) => !applied.has(folderMillis))
    for (const { sql, hash, folderMillis } of pending) {
      for (const statement of sql) await client.query(statement)
      await client.query(
        'insert into drizzle.__drizzle_migrations (hash, created_at) values ($1, $2)',
        [hash, folderMillis],
      )
    }
    await addFeedTriggers(client, FEED_SOURCES)

    await client.query('commit')
    return pending.length
  } finally {
    await client.end()
  }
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
