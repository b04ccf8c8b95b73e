import { randomUUID } from 'node:crypto'
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { plainText, sortText } from '../../src/repository/text.ts'
import { useDatabase } from '../support/database.ts'
import { drizzleStore, memoryStores, openModel, photoValues, repositoriesOn } from './stores.ts'

const database = useDatabase()
const SEED = 20_240_413

/** With ids and times given, both stores hold the very same rows. */
const model = {
  ...openModel,
  fillable: [...openModel.fillable, 'createdAt', 'updatedAt', 'deletedAt', 'id'],
}

// Few values each, so that ties are common.
const texts = fc.constantFrom(
  ...['', 'a', 'A', 'ab', 'B', 'b%', '_', '\\', 'é', 'e\u0301', 'É', 'ß', 'SS', 'ς', 'Σ', 'İ', 'i'],
  ...['2', '10', '010', 'a9', 'a10', `${'9'.repeat(21)}`, 'Æ', 'ø', '’', "'", 'й', 'ᾳ'],
  ...['ё', 'е', 'ｶ', 'ｶﾞ', 'ガ', '２', '％', 'كِتاب', 'كتاب', '\u0650'],
  ...['😀', '\uffee', '灯', `${'x'.repeat(255)}a`, `${'x'.repeat(255)}b`],
)
const integers = fc.integer({ min: 1, max: 4 })
const instants = fc
  .constantFrom('0050-01-01', '2024-01-01', '2024-01-01T00:00:00.001Z')
  .map((text) => new Date(text))
const clocks = fc.constantFrom('0919-01-01T00:00:00', '2024-04-13T20:35:31', '2024-04-13T20:35:32')

const VALUES = {
  caption: texts,
  filename: texts,
  size: integers,
  width: integers,
  height: integers,
  fNumber: fc.constantFrom(0.1, 1.6, 2),
  takenAt: clocks,
  createdAt: instants,
  updatedAt: instants,
}
const REQUIRED = ['size', 'createdAt', 'updatedAt']

const row = fc.record({
  ...Object.fromEntries(
    Object.entries(VALUES).map(([name, value]) => [
      name,
      REQUIRED.includes(name) ? value : fc.option(value, { freq: 3 }),
    ]),
  ),
  deletedAt: fc.oneof({ weight: 4, arbitrary: fc.constant(null) }, instants),
})

const comparison = fc.constantFrom(...Object.keys(VALUES)).chain((name) => {
  const value = VALUES[name]
  const like = value === texts ? [fc.tuple(fc.constant('like'), value)] : []

  return fc
    .oneof(
      fc.tuple(fc.constantFrom('=', '!='), fc.option(value)),
      fc.tuple(fc.constantFrom('<', '<=', '>', '>='), value),
      fc.tuple(fc.constant('in'), fc.array(value, { maxLength: 3 })),
      fc.tuple(fc.constant('between'), fc.tuple(value, value)),
      ...like,
    )
    .map((rest) => [name, ...rest])
})

const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 2 },
    comparison,
    fc.record({ words: fc.array(texts, { maxLength: 7 }) }),
    fc.record({ and: fc.array(tie('condition'), { maxLength: 2 }) }),
    fc.record({ or: fc.array(tie('condition'), { maxLength: 3 }) }),
  ),
}))

/** A trigger sets the timeline, and the store in memory has none. */
const SORTABLE = model.sortable.filter((name) => name !== 'timelineAt')
const withoutTimeline = (name, value) => (name.startsWith('timeline') ? undefined : value)

const orderBy = fc.uniqueArray(
  fc.tuple(fc.constantFrom(...SORTABLE), fc.constantFrom('asc', 'desc')),
  { maxLength: 3, selector: ([name]) => name },
)

const criterion = fc.record(
  {
    name: fc.constant('random'),
    where: condition,
    orderBy,
    trashed: fc.constantFrom('with', 'only'),
  },
  { requiredKeys: ['name'] },
)

let lastId = 0
const nextId = () =>
  `${String((++lastId * 7919) % 100_003).padStart(8, '0')}-0000-4000-8000-000000000000`

async function twins(rowCount) {
  const owner = randomUUID()
  const both = [drizzleStore(database, owner), memoryStores()(owner)].map(
    (store) => repositoriesOn(store, model).photos,
  )
  async function insert(values) {
    const full = photoValues({ ...values, id: nextId() })
    await Promise.all(both.map((photos) => photos.create(full)))
  }

  for (const values of await fc.sample(row, { seed: SEED, numRuns: rowCount })) await insert(values)
  return { both, insert }
}

test('both stores give the same rows, pages and counts for random criteria', async () => {
  const { both } = await twins(40)
  const sizes = new Set()

  const property = fc.asyncProperty(fc.array(criterion, { maxLength: 2 }), async (criteria) => {
    const [inPostgres, inMemory] = await Promise.all(
      both.map((photos) => {
        const narrowed = criteria.reduce((derived, one) => derived.pushCriteria(one), photos)
        return Promise.all([narrowed.all(), narrowed.paginate({ limit: 3, page: 2 })])
      }),
    )

    expect(JSON.parse(JSON.stringify(inPostgres, withoutTimeline))).toEqual(
      JSON.parse(JSON.stringify(inMemory, withoutTimeline)),
    )
    sizes.add(inMemory[0].length)
  })

  await fc.assert(property, { seed: SEED, numRuns: 200 })
  expect(sizes.size).toBeGreaterThan(15)
})

test('Postgres and TypeScript loosen and sort any text alike', async () => {
  const letter = fc.oneof(
    ...[
      [0x20, 0x7e],
      [0xa0, 0x24f],
      [0x300, 0x4ff],
      [0x1e00, 0x1fff],
      [0x2010, 0x2033],
    ].map(([min, max]) => fc.integer({ min, max })),
  )
  const samples = await fc.sample(fc.array(letter), { seed: SEED, numRuns: 5000 })
  const strings = samples.map((codes) => String.fromCodePoint(...codes))

  const rows = await database.sql(
    'select plain_text(text) as plain, sort_text(text) as sorted from unnest($1::text[]) text',
    [strings],
  )
  expect(rows).toEqual(strings.map((text) => ({ plain: plainText(text), sorted: sortText(text) })))
})

test('a cursor yields each row once, in any order, with rows arriving on the way', async () => {
  const { both, insert } = await twins(20)
  const idsOf = (rows) => rows.map(({ id }) => id)

  const property = fc.asyncProperty(
    orderBy,
    fc.integer({ min: 3, max: 9 }),
    row,
    async (order, limit, late) => {
      const sorted = both.map((photos) => photos.pushCriteria({ name: 'order', orderBy: order }))
      const before = idsOf(await sorted[1].all())
      const walked = []
      let cursor: string | undefined

      do {
        const [inPostgres, inMemory] = await Promise.all(
          sorted.map((photos) => photos.paginate({ limit, cursor, columns: ['id'] })),
        )
        expect(inPostgres).toEqual(inMemory)

        if (walked.length === 0) await insert(late)
        walked.push(...idsOf(inPostgres.rows))
        cursor = inPostgres.nextCursor ?? undefined
      } while (cursor)

      expect(walked.filter((id) => before.includes(id))).toEqual(before)
      expect(new Set(walked).size).toBe(walked.length)
    },
  )

  await fc.assert(property, { seed: SEED, numRuns: 40 })
})
