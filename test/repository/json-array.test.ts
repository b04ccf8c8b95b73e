import { sql } from 'drizzle-orm'
import { expect, test } from 'vitest'
import { jsonArrayOf } from '../../src/repository/drizzle/expressions.ts'
import { useDatabase } from '../support/database.ts'
import { drizzleStore } from './stores.ts'

const database = useDatabase()

test.each([1, 100, 101, 250])('a row of %i values travels as one array', async (length) => {
  const values = Array.from({ length }, (_, index) => (index % 50 === 0 ? [index] : null))
  const array = jsonArrayOf(values.map((value) => sql`${sql.param(value)}::int[]`))

  const { rows } = await drizzleStore(database, 'ann').db.execute(sql`select ${array} as row`)

  expect(rows).toEqual([{ row: values }])
})
