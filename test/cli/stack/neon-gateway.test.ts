import { neon, neonConfig } from '@neondatabase/serverless'
import pg from 'pg'
import { beforeAll, expect, test } from 'vitest'
import { useDatabase } from '../../support/database.ts'

const database = useDatabase({ migrated: false, ownServer: true })
let sql: ReturnType<typeof neon>

beforeAll(async () => {
  neonConfig.fetchEndpoint = database.endpoint
  sql = neon(database.url)
  await database.sql('create table numbers (n int constraint once unique)')
})

test('values make the round trip with their types', async () => {
  // The stock parsers are named, since Drizzle replaces some of the driver's for the whole process.
  const rows = await sql.query(
    `select $1::text as text, $2::int as nothing, $3::int[] as list, true as yes,
      $4::jsonb as json, 9007199254740993 as big, $5::timestamptz as time`,
    ['灯泡', null, [1, 2], { a: 1 }, new Date(5)],
    { types: pg.types },
  )

  expect(rows).toEqual([
    {
      text: '灯泡',
      nothing: null,
      list: [1, 2],
      yes: true,
      json: { a: 1 },
      big: '9007199254740993',
      time: new Date(5),
    },
  ])
})

test('a batch is one transaction, and its error has the code and the constraint', async () => {
  const insert = () => sql`insert into numbers values (-1)`

  await expect(sql.transaction([insert(), insert()])).rejects.toMatchObject({
    code: '23505',
    constraint: 'once',
  })
  expect(await sql`select n from numbers where n = -1`).toEqual([])
})

test('a batch takes its isolation level and read-only flag', async () => {
  const shown = await sql.transaction(
    [sql`show transaction_isolation`, sql`show transaction_read_only`],
    { isolationLevel: 'Serializable', readOnly: true },
  )

  expect(shown.flat()).toEqual([
    { transaction_isolation: 'serializable' },
    { transaction_read_only: 'on' },
  ])
})

test('a request holds one statement, and no transaction outlives it', async () => {
  await expect(sql.query('select 1; select 2')).rejects.toMatchObject({ code: '42601' })

  await sql`begin read only`
  expect(await sql`show transaction_read_only`).toEqual([{ transaction_read_only: 'off' }])
})

test('a wrong password is refused', async () => {
  const url = Object.assign(new URL(database.url), { password: 'wrong' })

  await expect(neon(url.href)`select 1`).rejects.toThrow('password authentication failed')
})

test('200 batches at once all commit', async () => {
  const write = (_, n) => sql.transaction([sql`insert into numbers values (${n})`, sql`select 1`])
  await Promise.all(Array.from({ length: 200 }, write))

  expect(await sql`select count(*) from numbers`).toEqual([{ count: '200' }])
})

test('pg_trgm and letter case know more than ASCII', async () => {
  await sql`create extension pg_trgm`
  await sql`create extension btree_gin`

  expect(
    await sql`select cardinality(show_trgm('灯泡灯')) as trigrams, 'ÜBER' ilike 'über' as folded,
      casefold('Straße' collate pg_unicode_fast) as full`,
  ).toEqual([{ trigrams: 4, folded: true, full: 'strasse' }])
})

test('it answers 500 while Postgres is down, and serves again once it is back', async () => {
  const cutOff = expect(sql`select pg_sleep(60)`).rejects.toThrow()
  await database.postgres.stop()
  await cutOff
  await expect(sql`select 1`).rejects.toThrow(/500.*Couldn't connect to compute node/)

  await database.postgres.start()
  expect(await sql`select to_regclass('numbers')::text as kept`).toEqual([{ kept: 'numbers' }])
})
