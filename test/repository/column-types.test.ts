import { is } from 'drizzle-orm'
import * as pg from 'drizzle-orm/pg-core'
import { beforeAll, describe, expect, test } from 'vitest'
import { belongsTo, type CrudRepository, defineModel, requestCriteria } from '../../src/index.ts'
import { useDatabase } from '../support/database.ts'
import { FROM_EXTENSIONS, level, mood, SAMPLES } from './column-samples.ts'
import { createTables, ownColumns, sortedBy, storesOn, walk } from './strangers.ts'

const database = useDatabase({ migrated: false })
const stores = storesOn(database)

const tableWith = (value, name = 'samples') =>
  pg.pgTable(name, { ...ownColumns(), label: pg.text('label'), twinId: pg.uuid('twin_id'), value })

const samples = Object.entries(SAMPLES).map(([name, sample], index) => ({
  ...sample,
  name,
  table: tableWith(sample.column, `samples_${index}`),
}))

beforeAll(async () => {
  await database.sql('create extension citext')
  await createTables(database, { mood, level, ...samples.map(({ table }) => table) })
})

test('every column builder that Drizzle exports has a sample', () => {
  const isBuilder = (one) => one?.prototype instanceof pg.PgColumnBuilder
  const builders = Object.values(pg).filter(isBuilder)
  const concrete = builders.filter((one) => Object.hasOwn(one.prototype, 'build'))
  const columns = [...samples.map(({ column }) => column), ...Object.values(FROM_EXTENSIONS)]

  const missing = concrete.filter((builder) => !columns.some((column) => is(column, builder)))

  expect(concrete.length).toBeGreaterThan(40)
  expect(missing.map(({ name }) => name)).toEqual([])
})

const DECLARATIONS = [
  ['sort', { sortable: ['value'] }, 'sortable'],
  ['sort', { searchable: { value: 'between' } }, 'searchable'],
  ['search', { searchable: { value: '=' } }, 'searchable'],
  ['like', { searchable: { value: 'like' } }, 'searchable'],
  ['like', { alsoInWords: ['value'] }, 'alsoInWords'],
]

test.each([
  ...samples,
  ...Object.entries(FROM_EXTENSIONS).map(([name, one]) => ({
    name,
    table: tableWith(one),
    can: [],
  })),
])('defineModel refuses only what $name cannot do, and names the way out', ({ table, can }) => {
  for (const [use, declaration, place] of DECLARATIONS) {
    const define = () => defineModel({ name: 'sample', table, fillable: ['value'], ...declaration })
    // A search for words looks into any array.
    const isAllowed = can.includes(use) || (use === 'like' && is(table.value, pg.PgArray))

    if (isAllowed) expect(define).not.toThrow()
    else
      expect(define).toThrow(new RegExp(`^sample.value is .* out of ${place}, or put a generated`))
  }
})

describe.each(samples)(
  '$name',
  { tags: ['slow'] },
  ({ name, table, can, values, search, unfit, alien }) => {
    const model = defineModel({
      name: 'sample',
      table,
      fillable: ['label', 'value', 'twinId'],
      searchable: { label: 'like', ...(can.includes('search') && { value: '=' }) },
      alsoInWords: can.includes('like') || can.includes('has') ? ['value'] : [],
      relations: { twin: belongsTo(table, table.twinId) },
    })

    // Each row's label is its value's place in `values`. Each comes twice, so pages end within ties.
    const places = [...values.keys(), ...(table.value.notNull ? [] : [null])]
    const rows = [...places, ...places].map((place, index) => ({
      id: `0000000${(index * 7) % 13 < 7 ? 1 : 0}-0000-4000-8000-${String(index).padStart(12, '0')}`,
      place,
    }))
    const idsOf = (found) => found.map(({ id }) => id)
    const idsWhere = (isWanted) => idsOf(rows.filter(({ place }) => isWanted(place))).sort()

    describe.each(Object.keys(stores))('in %s', (store) => {
      let records: CrudRepository<typeof model>
      const found = async (where) => idsOf(await records.findWhere(where)).sort()
      const requested = async (query) => found(requestCriteria(model, query).where)

      beforeAll(async () => {
        records = stores[store](model)
        for (const { id, place } of rows) {
          await records.create({ label: `row ${place}`, value: values[place] ?? null }, { id })
        }
      })

      test('a value comes back as it was written, also through a relation', async () => {
        const { id, value } = await records.find(rows[1].id)
        await records.update(rows[0].id, { twinId: id })
        const { twin } = await records.find(rows[0].id, { with: ['twin'] })

        expect(value).toEqual(values[1])
        expect(twin.value).toEqual(values[1])
      })

      if (can.includes('sort')) {
        test.each(['asc', 'desc'])('pages %s give each row once', async (direction) => {
          const sign = direction === 'asc' ? 1 : -1
          const rankOf = ({ place }) => (place === null ? 99 : sign * place)
          const expected = rows.toSorted(
            (a, b) => rankOf(a) - rankOf(b) || sign * a.id.localeCompare(b.id),
          )

          const walked = await walk(sortedBy(records, 'value', direction), 1)

          expect(idsOf(walked)).toEqual(idsOf(expected))
          expect(Object.keys(walked[0]).sort()).toEqual(
            Object.keys(await records.find(walked[0].id)).sort(),
          )
        })

        test('a cursor that was tampered with is invalid_query', async () => {
          const sorted = sortedBy(records, 'value')
          const [order, , id] = JSON.parse((await sorted.paginate({ limit: 1 })).nextCursor)
          const junk = can.includes('like') ? [] : ['', 'junk', '1e999999', '9999-99-99']

          for (const key of [...junk, 'a\0', {}, [1]]) {
            const cursor = JSON.stringify([order, key, id])
            await expect(sorted.paginate({ cursor }), cursor).rejects.toMatchObject({
              code: 'invalid_query',
            })
          }
        })
      }

      test('each operator finds its rows', async () => {
        const [first, second] = values
        const isAt = (test) => (place) => place !== null && test(place)
        const filters = [
          ['any', '=', null, (place) => place === null],
          ['any', '!=', null, (place) => place !== null],
          ['equal', '=', second, (place) => place === 1],
          ['equal', '!=', second, isAt((place) => place !== 1)],
          ['equal', 'in', [first, second], isAt((place) => place <= 1)],
          ['sort', '<', second, (place) => place === 0],
          ['sort', '<=', second, isAt((place) => place <= 1)],
          ['sort', '>', second, (place) => place > 1],
          ['sort', '>=', second, (place) => place >= 1],
          ['sort', 'between', [second, values.at(-1)], (place) => place >= 1],
          [
            'like',
            'like',
            search?.toUpperCase(),
            isAt((place) => place === 1 || (name === 'char' && place === 2)),
          ],
          ['has', 'has', second[0]?.toUpperCase?.(), (place) => place === 1],
        ].filter(([use]) => use === 'any' || can.includes(use))

        for (const [, operator, operand, isWanted] of filters) {
          expect(await found(['value', operator, operand]), operator).toEqual(idsWhere(isWanted))
        }
      })

      test('a bare search and a search for words look past it', async () => {
        expect(await requested({ search: 'row 1' })).toEqual(idsWhere((place) => place === 1))
        expect(await requested({ q: 'row null' })).toEqual(idsWhere((place) => place === null))
      })

      if (can.includes('search')) {
        test('a request finds a value by its text', async () => {
          const query = { search: `value:${search}` }
          const atLeast = () => requested({ ...query, searchFields: 'value:>=' })

          expect(await requested(query)).toEqual(idsWhere((place) => place === 1))
          if (can.includes('sort')) expect(await atLeast()).toEqual(idsWhere((place) => place >= 1))
          else await expect(atLeast()).rejects.toMatchObject({ code: 'invalid_query' })
        })
      }

      if (!can.includes('equal')) {
        test('a criterion that compares it is refused, with the way out', async () => {
          const where = ['value', 'in', values]
          await expect(
            found({ or: [where, ['value', '!=', values[0]], ['value', '=', values[0]]] }),
          ).rejects.toThrow(/^sample.value is .* generated column/)
        })
      }

      test.each([unfit, alien].filter(Boolean).map((value) => [value]))(
        'writing %o names the field',
        async (value) => {
          const refusal = {
            code: 'validation_failed',
            errors: [{ field: 'value', message: expect.stringContaining('must be') }],
          }

          await expect(records.create({ value })).rejects.toMatchObject(refusal)
          await expect(records.update(rows[0].id, { value })).rejects.toMatchObject(refusal)
        },
      )

      if (alien) {
        test('a filter with a value that is not of the type is invalid_query', async () => {
          const refusal = {
            code: 'invalid_query',
            message: expect.stringMatching(/^value can only/),
          }
          const filtered = records.pushCriteria({ name: 'alien', where: ['value', '=', alien] })

          await expect(filtered.paginate({ page: 1 })).rejects.toMatchObject(refusal)
          await expect(filtered.update(rows[0].id, { label: '' })).rejects.toMatchObject(refusal)
          await expect(filtered.delete(rows[0].id)).rejects.toMatchObject(refusal)
        })
      }
    })
  },
)
