import * as pg from 'drizzle-orm/pg-core'
import { beforeAll, describe, expect, test } from 'vitest'
import { defineModel, requestCriteria } from '../../src/index.ts'
import { useDatabase } from '../support/database.ts'
import { createTables, ownColumns, sortedBy, storesOn, walk } from './strangers.ts'

const database = useDatabase({ migrated: false })
const stores = storesOn(database)

const status = pg.pgEnum('status', ['open', 'closed', 'archived'])
const shop = pg.pgSchema('shop')
const columns = () => ({
  ...ownColumns(),
  number: pg.integer('number').generatedAlwaysAsIdentity(),
  title: pg.text('title'),
  code: pg.text('code'),
  stage: pg.text('stage').notNull().default('draft'),
  status: status('status'),
  score: pg.real('score'),
  localAt: pg.timestamp('local_at'),
  total: pg.bigint('total', { mode: 'number' }),
  ratio: pg.numeric('ratio', { mode: 'number' }),
  scores: pg.integer('scores').array(),
})
const tickets = pg.pgTable('tickets', columns())
const inSchema = shop.table('tickets', columns())
const oddlyNamed = pg.pgTable('odd', {
  ...columns(),
  id: pg.uuid('key').primaryKey().defaultRandom(),
})

const modelOf = (table) =>
  defineModel({
    name: 'ticket',
    table,
    fillable: ['title', 'status', 'score'],
    searchable: { title: 'like', status: '=', createdAt: 'between' },
    sortable: ['status', 'score', 'number'],
  })
const model = modelOf(tickets)

beforeAll(() => createTables(database, { shop, status, tickets, inSchema, oddlyNamed }))

const numbersOf = (rows) => rows.map(({ title }) => Number(title))

/** Rows that only SQL can write, titled 1, 2 and so on. */
async function withRows(column, expression, count = 5) {
  const owner = crypto.randomUUID()
  await database.sql(
    `insert into tickets (owner_id, title, ${column})
    select $1, n, ${expression} from generate_series(1, ${count}) n`,
    [owner],
  )
  return stores.Postgres(model, owner)
}

describe('values with more digits than JavaScript keeps', () => {
  test('five rows of one insert are all listed', async () => {
    const records = await withRows('created_at', "'2024-04-13 20:35:31.123456Z'")

    expect(numbersOf(await walk(records, 2)).sort()).toEqual([1, 2, 3, 4, 5])
  })

  test.each([
    ['createdAt', 'created_at', "timestamptz '2024-04-13Z' + n * interval '1 microsecond'"],
    ['localAt', 'local_at', "timestamp '2024-04-13' + n * interval '1 microsecond'"],
    ['total', 'total', '1152921504606846976 + n'],
    ['ratio', 'ratio', '1 + n * 1e-30'],
    ['scores', 'scores', 'array[7, n]'],
  ])('pages by %s keep their order', async (name, column, expression) => {
    const records = await withRows(column, expression)

    expect(numbersOf(await walk(sortedBy(records, name), 2))).toEqual([1, 2, 3, 4, 5])
    expect(numbersOf(await walk(sortedBy(records, name, 'desc'), 2))).toEqual([5, 4, 3, 2, 1])
  })

  test('a row is found by the time that it shows, and by its day', async () => {
    const records = await withRows('created_at', "'2024-04-13 23:59:59.999999Z'", 1)
    const [{ createdAt }] = await records.all()
    const isFound = async (where) => (await records.findWhere(where)).length === 1

    const found = {}
    for (const operator of ['=', '!=', '<', '<=', '>', '>=']) {
      found[operator] = await isFound(['createdAt', operator, createdAt])
    }
    const thatDay = requestCriteria(model, { search: 'createdAt:2024-04-13,2024-04-13' })

    expect(found).toEqual({
      '=': true,
      '!=': false,
      '<': false,
      '<=': true,
      '>': false,
      '>=': true,
    })
    expect(await isFound(['createdAt', 'in', [createdAt]])).toBe(true)
    expect(await isFound(thatDay.where)).toBe(true)
  })

  test.each([
    [
      'createdAt',
      'created_at',
      "timestamptz '2024-04-10Z' + n * interval '1 day'",
      '2024-04-13T00:00:00.000Z',
    ],
    ['total', 'total', 'n', 3],
    ['ratio', 'ratio', 'n / 10.0', 0.3],
  ])(
    'a released cursor by %s, which holds a JavaScript value, still works',
    async (name, column, expression, key) => {
      const records = await withRows(column, expression)
      const [{ id }] = await records.findBy('title', '3')
      const cursor = JSON.stringify([`ticket ${name} asc id asc`, key, id])

      expect(numbersOf((await sortedBy(records, name).paginate({ cursor })).rows)).toEqual([4, 5])
    },
  )

  test('a value that only Postgres can judge is invalid_query too', async () => {
    const records = await withRows('scores', 'array[n]', 1)
    const cursor = JSON.stringify(['ticket scores asc id asc', '{x}', crypto.randomUUID()])
    const refusal = { code: 'invalid_query' }

    await expect(sortedBy(records, 'scores').paginate({ cursor })).rejects.toMatchObject(refusal)
    await expect(records.findBy('createdAt', new Date(Number.NaN))).rejects.toMatchObject(refusal)
    await expect(records.findBy('createdAt', new Date(-8e15))).rejects.toMatchObject(refusal)
  })
})

describe.each(Object.entries(stores))('in %s', (_, repositoryOf) => {
  async function threeTickets(ofModel = model) {
    const records = repositoryOf(ofModel)
    await records.create({ title: '1 apple', status: 'archived', score: 0.3 })
    await records.create({ title: '2 apples', status: 'open', score: 0.1 })
    await records.create({ title: '3 figs', status: 'closed', score: 0.2 })
    return records
  }
  const listed = async (records, query) => {
    const rows = await walk(records.pushCriteria(requestCriteria(model, query)), 1)
    return rows.map(({ title }) => title)
  }

  test('a real, an enum and an identity each give an order', async () => {
    const records = await threeTickets()

    expect(await listed(records, { orderBy: 'score' })).toEqual(['2 apples', '3 figs', '1 apple'])
    expect(await listed(records, { orderBy: 'status' })).toEqual(['2 apples', '3 figs', '1 apple'])
    expect(await listed(records, { orderBy: 'number' })).toEqual(['1 apple', '2 apples', '3 figs'])
  })

  test('a bare value is tried on an enum only if it is one of its values', async () => {
    const records = await threeTickets()

    expect(await listed(records, { search: 'a', orderBy: 'score' })).toEqual([
      '2 apples',
      '1 apple',
    ])
    expect(await listed(records, { search: 'closed' })).toEqual(['3 figs'])
    await expect(listed(records, { search: 'status:a' })).rejects.toThrow(
      'takes one of open, closed, archived',
    )
  })

  test.each([
    ['is in a schema', inSchema],
    ['has another name for its id', oddlyNamed],
  ])('a table that %s can be searched', async (_, table) => {
    const records = await threeTickets(modelOf(table))

    expect((await listed(records, { q: 'apple' })).sort()).toEqual(['1 apple', '2 apples'])
  })

  test.each([{ code: 'A1' }, { stage: 'done' }, { id: crypto.randomUUID() }])(
    'updateOrCreate makes no record that would not match %o',
    async (match) => {
      const records = repositoryOf(model)

      await expect(records.updateOrCreate(match, { title: 'One' })).rejects.toThrow(
        `cannot write ticket.${Object.keys(match)}`,
      )
      expect(await records.count()).toBe(0)
    },
  )

  test('updateOrCreate may match what a new record has anyway, or an existing one', async () => {
    const records = repositoryOf(model)
    const match = { title: 'One', code: null, stage: 'draft' }

    const { id } = await records.updateOrCreate(match, { score: 1 })
    await records.updateOrCreate(match, { score: 2 })
    await records.updateOrCreate({ id }, { score: 3 })

    expect(await records.all()).toMatchObject([{ id, score: 3 }])
  })
})
