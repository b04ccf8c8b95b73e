/** @module-tag slow */
import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { checkServerVersion, migrate } from '../../src/cli/migrations.ts'
import { createLibraryTables } from '../repository/shelves.ts'
import { fstop } from '../support/cli.ts'
import { startDatabase } from '../support/database.ts'
import { holdLocks } from '../support/locks.ts'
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

test('any table gets a trigger that raises updated_at when its parent is deleted', async () => {
  const database = await startDatabase()
  onTestFinished(database.stop)
  await createLibraryTables(database)
  await migrate(database.url)
  await migrate(database.url)
  await database.sql(`insert into users (id) values ('ann');
    insert into shelves (id, owner_id, title) values (uuidv7(), 'ann', 'Top'), (uuidv7(), 'ann', 'Home');
    insert into books (id, owner_id, title, shelf_id, home_id, updated_at)
    select uuidv7(), 'ann', 'Emma', top.id, home.id, '2999-01-01Z' from shelves top, shelves home
    where top.title = 'Top' and home.title = 'Home'`)

  await database.sql("delete from shelves where title = 'Home'")

  expect(await database.sql('select home_id, updated_at from books')).toEqual([
    { home_id: null, updated_at: new Date('2999-01-01T00:00:00.001Z') },
  ])
})

test('a failure undoes the migrations of the same run, and the mended run applies them', async () => {
  const { url, sql } = await emptyDatabase()
  const steps = ['create table a ()', 'create table b ()']
  await migrate(url, await migrationsOf(steps[0]))

  await expect(migrate(url, await migrationsOf(...steps, 'select 1 / 0'))).rejects.toThrow(
    'step_2: division by zero',
  )
  expect(await sql("select to_regclass('b') as b")).toEqual([{ b: null }])

  expect(await migrate(url, await migrationsOf(...steps, 'select 1'))).toBe(2)
})

describe('a migration that goes step by step', () => {
  const TABLE = `create table t (id int primary key, n int, twice int);
    insert into t select id, id from generate_series(1, 5000) id`
  const stepByStep = (...steps) =>
    `-- fstop: step by step\n${steps.join(';\n--> statement-breakpoint\n')};`

  async function withTable() {
    const database = await emptyDatabase()
    await migrate(database.url, await migrationsOf(TABLE))
    const apply = async (script) => migrate(database.url, await migrationsOf(TABLE, script))
    return { database, sql: database.sql, apply }
  }

  test('fills a column in batches, and holds up no writer while it waits for one row', async () => {
    const { apply, ...table } = await withTable()
    const holder = await holdLocks(table, 'select from t where id = 4500 for update')

    const migrating = apply(stepByStep('-- Why.\nUPDATE "t" SET twice = 2 * n'))
    await holder.waitedOnFor(0)

    expect(await table.sql('select count(twice)::int from t')).toEqual([{ count: 4000 }])
    await table.sql('update t set n = 0 where id in (1, 4400)')
    await holder.release()
    await migrating
    expect(await table.sql('select id from t where twice is distinct from 2 * n')).toEqual([
      { id: 1 },
    ])
  })

  test("writes only the rows that an update's own WHERE picks", async () => {
    const { apply, sql } = await withTable()

    await apply(
      stepByStep('UPDATE t SET twice = (SELECT 2 * n WHERE n > 0)\nWHERE n = 1 OR n = 4999'),
    )

    expect(await sql('select twice from t where twice is not null order by id')).toEqual([
      { twice: 2 },
      { twice: 9998 },
    ])
  })

  test('runs the steps that a query gives', async () => {
    const { apply, sql } = await withTable()
    const steps = "format('UPDATE t SET %I = 0', name) AS fstop_step"

    await apply(stepByStep(`SELECT ${steps} FROM unnest(ARRAY['n', 'twice']) name`))

    expect(await sql('select distinct n, twice from t')).toEqual([{ n: 0, twice: 0 }])
  })

  test.each([
    ['builds an index', stepByStep('CREATE INDEX "i" ON "t" USING btree ("n")')],
    ['like an ordinary one, adds a column', 'ALTER TABLE t ADD COLUMN more text'],
  ])('%s without blocking writes behind an open transaction', async (_, script) => {
    const { apply, ...table } = await withTable()
    const holder = await holdLocks(table, 'insert into t values (0)')

    const migrating = apply(script)
    await holder.waitedOnFor(0)

    expect(await table.sql('insert into t values (-1) returning id')).toEqual([{ id: -1 }])
    await holder.release()
    expect(await migrating).toBe(1)
  })

  test('is named when it fails, and starts again with no invalid index left', async () => {
    const { apply, sql } = await withTable()
    const script = stepByStep('CREATE INDEX "a" ON t (id)', 'CREATE UNIQUE INDEX "b" ON t (n)')
    await sql('update t set n = 1 where id = 2')

    await expect(apply(script)).rejects.toThrow(/^step_1: could not create unique index/)
    await sql('update t set n = 2 where id = 2')

    expect(await apply(script)).toBe(1)
    const valid = "select indisvalid as is from pg_index where indrelid = 't'::regclass"
    expect(await sql(valid)).toEqual([{ is: true }, { is: true }, { is: true }])
  })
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
