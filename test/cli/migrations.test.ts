import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { checkServerVersion, migrate } from '../../src/cli/migrations.ts'
import { fstop } from '../support/cli.ts'
import { startDatabase } from '../support/database.ts'
import { tempFolder } from '../support/shared.ts'

async function emptyDatabase() {
  const database = await startDatabase({ migrated: false })
  onTestFinished(database.stop)

  return database
}

async function migrationsOf(...scripts: string[]) {
  const folder = await tempFolder()
  const entries = scripts.map((_, index) => ({ tag: `step_${index}`, when: index + 1 }))

  await mkdir(join(folder, 'meta'))
  await writeFile(join(folder, 'meta/_journal.json'), JSON.stringify({ entries }))
  await Promise.all(entries.map(({ tag }, n) => writeFile(join(folder, `${tag}.sql`), scripts[n])))

  return folder
}

test('several runs at once apply each migration once', async () => {
  const { url, sql } = await emptyDatabase()
  const folder = await migrationsOf('create table t (n int)', 'insert into t values (1)')

  const counts = await Promise.all(Array.from({ length: 4 }, () => migrate(url, folder)))

  expect(counts.toSorted()).toEqual([0, 0, 0, 2])
  expect(await sql('select n from t')).toEqual([{ n: 1 }])
})

test('a failure undoes the migrations of the same run, and the mended run applies them', async () => {
  const { url, sql } = await emptyDatabase()
  const steps = ['create table a ()', 'create table b ()']
  await migrate(url, await migrationsOf(steps[0]))

  await expect(migrate(url, await migrationsOf(...steps, 'select 1 / 0'))).rejects.toThrow('zero')
  expect(await sql("select to_regclass('b') as b")).toEqual([{ b: null }])

  expect(await migrate(url, await migrationsOf(...steps, 'select 1'))).toBe(2)
})

test('a server older than 18 is refused', () => {
  expect(() => checkServerVersion('17.5 (aa1f746)')).toThrow(/PostgreSQL 18 or later.* runs 17\.5/)
  expect(() => checkServerVersion('19beta1')).not.toThrow()
})

test("the command applies the project's migrations, and then finds nothing to do", async () => {
  const env = { DATABASE_URL: (await emptyDatabase()).url }

  expect((await fstop(['migrate'], env)).stdout).toMatch(/^Applied \d+ migrations?\.\n$/)
  expect((await fstop(['migrate'], env)).stdout).toBe('The database is up to date.\n')
})

test('the command reports a refused connection in one line, without the password', async () => {
  const url = Object.assign(new URL((await emptyDatabase()).url), { password: 'hunter2' })

  expect(await fstop(['migrate'], { DATABASE_URL: url.href })).toEqual({
    status: 1,
    stdout: '',
    stderr: 'fstop: The migration failed: password authentication failed for user "fstop"\n',
  })
})
