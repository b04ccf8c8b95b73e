// Copies all that a Worker has stored, in Postgres, R2 and Redis, to plain data and back.
import { drizzle } from 'drizzle-orm/node-postgres'
import { migrate } from 'drizzle-orm/node-postgres/migrator'
import pg from 'pg'
import { expect } from 'vitest'
import { objectKeys } from '../support/api.ts'
import { firstMigrations } from '../support/cluster.ts'
import { tempFolder } from '../support/shared.ts'

export async function takeSnapshot(worker) {
  const migrations = await appliedMigrations(worker)
  const snapshot = { migrations, rows: await everyRow(worker), objects: [], redis: [] }

  for (const key of await objectKeys(worker, '')) {
    const { httpMetadata, customMetadata, bytes } = await worker.bucket.get(key)
    const base64 = bytes.toString('base64')
    snapshot.objects.push({ key, httpMetadata, customMetadata, base64 })
  }

  for (const key of (await worker.redis.command('KEYS', '*')).sort()) {
    const value = await worker.redis.command('GET', key)
    snapshot.redis.push({ key, value, ttlMs: await worker.redis.command('PTTL', key) })
  }
  return snapshot
}

/** The rows of each table, by its name. */
export async function everyRow(worker) {
  const byTable = {}
  const tables = await worker.sql(
    "select tablename from pg_tables where schemaname = 'public' order by tablename",
  )
  for (const { tablename } of tables) {
    const rows = await worker.sql(`select to_json(t) as row from "${tablename}" t order by t`)
    byTable[tablename] = rows.map(({ row }) => row)
  }
  return byTable
}

/**
 * Fills a Worker's empty services. The database gets the snapshot's schema, and no later one. It
 * passes for the very database that was recorded, unless `isRestore` lets it be seen as a copy.
 */
export async function restoreSnapshot(worker, snapshot, { isRestore = false } = {}) {
  const { migrations, rows, objects, redis } = snapshot
  const client = new pg.Client(worker.database.url)
  await client.connect()

  try {
    const migrationsFolder = await firstMigrations(migrations.length, await tempFolder())
    await migrate(drizzle(client), { migrationsFolder })
    expect(await appliedMigrations(worker), 'A released migration was edited').toEqual(migrations)

    // This turns off triggers and foreign keys, so that each table holds just what was recorded.
    await client.query('set session_replication_role = replica')
    for (const [table, recorded] of Object.entries(rows)) {
      await client.query(`delete from "${table}"`)
      await client.query(
        `insert into "${table}" select * from json_populate_recordset(null::"${table}", $1)`,
        [JSON.stringify(recorded)],
      )
    }
  } finally {
    await client.end()
  }

  for (const { key, base64, ...metadata } of isRestore ? objects : await adopt(worker, snapshot)) {
    await worker.bucket.put(key, Buffer.from(base64, 'base64'), metadata)
  }
  for (const { key, value, ttlMs } of redis) {
    await worker.redis.command('SET', key, value, 'PX', ttlMs)
  }
}

/** Puts this database's identity in place of the recorded one, and returns the objects that name it. */
async function adopt(worker, { rows, objects }) {
  const recorded = rows.installation[0].identity
  if (!recorded) return objects

  const [{ identity }] = await worker.sql(
    'update installation set identity = database_identity() returning identity',
  )
  return JSON.parse(JSON.stringify(objects), (_, value) => (value === recorded ? identity : value))
}

/** `hash` is the SHA-256 of a migration's file. */
function appliedMigrations(worker) {
  return worker.sql('select hash, created_at from drizzle.__drizzle_migrations order by id')
}
