// What the migration from version 2 makes of that version's record of its bucket and its job.
import { expect, onTestFinished, test } from 'vitest'
import { migrate } from '../../src/cli/migrations.ts'
import { firstMigrations } from '../support/cluster.ts'
import { startDatabase } from '../support/database.ts'
import { tempFolder } from '../support/shared.ts'

const MIGRATIONS_OF_VERSION_2 = 10

async function upgradeFrom(statements) {
  const { url, sql, stop } = await startDatabase({ migrated: false })
  onTestFinished(stop)

  await migrate(url, await firstMigrations(MIGRATIONS_OF_VERSION_2, await tempFolder()))
  await sql(`insert into users (id) values ('ann'); ${statements}`)
  await migrate(url)
  return sql
}

test('a job that stopped on a suspicion goes on, and old deletions date from before its last run', async () => {
  const sql = await upgradeFrom(`
    insert into deleted_contents values ('ann', 'hash');
    update installation set seen_at = '2026-12-01T12:00Z',
      recovery_reason = 'The database may have lost the photo 019b0000 in a restore'`)

  expect(await sql('select recovery_reason from installation')).toEqual([{ recovery_reason: null }])
  expect(await sql('select deleted_at from deleted_contents')).toEqual([
    { deleted_at: new Date('2026-12-01T11:00Z') },
  ])
})

test('a job that stopped on proof stays stopped, and a database with photos has had a bucket', async () => {
  const sql = await upgradeFrom(`
    insert into photos (id, owner_id, path, type, size, sha256) values (uuidv7(), 'ann', '', '', 1, '');
    update installation set recovery_reason = 'The database is older than the bucket'`)

  expect(await sql('select recovery_reason, seen_at from installation')).toEqual([
    { recovery_reason: 'The database is older than the bucket', seen_at: expect.any(Date) },
  ])
})
