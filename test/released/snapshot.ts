// Copies all that a Worker has stored, in Postgres, R2 and Redis, to plain data and back.
import { drizzle } from 'drizzle-orm/node-postgres'
import { migrate } from 'drizzle-orm/node-postgres/migrator'
import pg from 'pg'
import { expect } from 'vitest'
import { objectKeys } from '../support/api.ts'
import { firstMigrations } from '../support/cluster.ts'
import { tempFolder } from '../support/shared.ts'

export async function takeSnapshot(worker) {
  const snapshot = { migrations: await appliedMigrations(worker), rows: {}, objects: [], redis: [] }

  const tables = await worker.sql(
    "select tablename from pg_tables where schemaname = 'public' order by tablename",
  )
  for (const { tablename } of tables) {
    const rows = await worker.sql(`select to_json(t) as row from "${tablename}" t order by t`)
    snapshot.rows[tablename] = rows.map(({ row }) => row)
  }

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

/** Fills a Worker's empty services. The database gets the snapshot's schema, and no later one. */
export async function restoreSnapshot(worker, { migrations, rows, objects, redis }) {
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

  for (const { key, base64, ...metadata } of objects) {
    await worker.bucket.put(key, Buffer.from(base64, 'base64'), metadata)
  }
  for (const { key, value, ttlMs } of redis) {
    await worker.redis.command('SET', key, value, 'PX', ttlMs)
  }
}

/** `hash` is the SHA-256 of a migration's file. */
function appliedMigrations(worker) {
  return worker.sql('select hash, created_at from drizzle.__drizzle_migrations order by id')
}
