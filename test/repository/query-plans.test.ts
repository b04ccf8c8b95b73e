/** @module-tag slow */
import { beforeAll, expect, test } from 'vitest'
import { requestCriteria } from '../../src/http/query/request-criteria.ts'
import { boxCondition } from '../../src/http/query/search.ts'
import { photoModel } from '../../src/photos/photo-model.ts'
import { useDatabase } from '../support/database.ts'
import { drizzleStore, repositoriesOn } from './stores.ts'

const database = useDatabase()
const photos = () => repositoriesOn(drizzleStore(database, 'ann')).photos

beforeAll(async () => {
  await database.sql(`
    insert into users (id) values ('ann');
    insert into photos (id, owner_id, path, type, size, sha256, caption, taken_at, created_at)
    select gen_random_uuid(), 'ann', '', 'image/jpeg', 1, n, 'Пляж ' || n,
      case when n % 4 > 0 then timestamp '2020-01-01' + n * interval '1 hour' end,
      now() - n * interval '1 second'
    from generate_series(1, 4000) n`)
  await database.sql('vacuum analyze photos')
})

/** How Postgres ran the latest statement: the indexes used, and the most rows that one step read. */
async function latestPlan() {
  const [{ query, params }] = database.neon.calls.at(-1).statements
  const [explained] = await database.sql(`explain (analyze, format json) ${query}`, params)
  const steps = (plan) => [plan, ...(plan.Plans ?? []).flatMap(steps)]
  const all = steps(explained['QUERY PLAN'][0].Plan)

  return {
    indexes: all.map((step) => step['Index Name']),
    mostRead: Math.max(
      ...all.map((step) => step['Actual Rows'] + (step['Rows Removed by Filter'] ?? 0)),
    ),
  }
}

test('a text search uses the trigram index, in any script', async () => {
  // In a small table, reading every row is the better plan.
  await database.sql(`
    insert into users (id) values ('bob');
    insert into photos (id, owner_id, path, type, size, sha256, caption)
    select uuidv7(), 'bob', '', 'image/jpeg', 1, n, 'Пляж ' || n from generate_series(10001, 50000) n`)
  await database.sql('vacuum analyze photos')
  const where = boxCondition(photoModel, { q: 'пляж 37777' })
  const { photos } = repositoriesOn(drizzleStore(database, 'bob'))

  const { rows } = await photos.pushCriteria({ name: 'q', where }).paginate()

  expect(rows).toMatchObject([{ caption: 'Пляж 37777' }])
  const { indexes, mostRead } = await latestPlan()
  expect(indexes).toContain('photos_search_index')
  // It first tries the next 2,000 rows in order.
  expect(mostRead).toBeLessThanOrEqual(2001)
})

test("a word that is short, or common only among others' photos, does not read the whole library", async () => {
  await database.sql(`
    insert into users (id) values ('cy'), ('dee');
    insert into photos (id, owner_id, path, type, size, sha256, caption, created_at)
    select uuidv7(), owner, '', 'image/jpeg', 1, n, caption, now() - n * interval '1 second'
    from generate_series(1, 12000) n, (values ('cy', 'iphone'), ('dee', 'pixel')) given (owner, caption)`)
  await database.sql('vacuum analyze photos')
  const { photos } = repositoriesOn(drizzleStore(database, 'cy'))
  const found = async (word) =>
    (await photos.pushCriteria({ name: 'q', where: { words: [word] } }).paginate()).rows

  for (const [word, length] of [
    ['pixel', 0],
    ['iphone', 15],
    ['zz', 0],
    ['ne', 15],
    ['ｐｉｘｅｌ', 0],
    ['ｐｈｏｎｅ', 15],
  ]) {
    expect(await found(word)).toHaveLength(length)
    expect((await latestPlan()).mostRead, word).toBeLessThanOrEqual(2001)
  }
})

test('a rare tag is looked up in the indexes, in both its forms', async () => {
  await database.sql(`
    insert into users (id) values ('fay');
    insert into photos (id, owner_id, path, type, size, sha256, tags)
    select uuidv7(), 'fay', '', 'image/jpeg', 1, n, array['ёлка ' || n] from generate_series(1, 8000) n`)
  await database.sql('vacuum analyze photos')
  const { photos } = repositoriesOn(drizzleStore(database, 'fay'))

  const { rows } = await photos
    .pushCriteria({ name: 'tag', where: ['tags', 'has', 'елка 7'] })
    .paginate()

  expect(rows).toMatchObject([{ tags: ['ёлка 7'] }])
  expect((await latestPlan()).mostRead).toBeLessThanOrEqual(2001)
})

test('a rare value of metadata is looked up in its index', async () => {
  await database.sql(`
    insert into users (id) values ('gus');
    insert into photos (id, owner_id, path, type, size, sha256, metadata)
    select uuidv7(), 'gus', '', 'image/jpeg', 1, n, jsonb_build_object('n', n::text)
    from generate_series(1, 6000) n`)
  await database.sql('vacuum analyze photos')
  const { photos } = repositoriesOn(drizzleStore(database, 'gus'))

  const { rows } = await photos
    .pushCriteria({ name: 'metadata', where: ['metadata', 'contains', { n: '7' }] })
    .paginate()

  expect(rows).toMatchObject([{ metadata: { n: '7' } }])
  const { indexes, mostRead } = await latestPlan()
  expect(indexes).toContain('photos_metadata_index')
  expect(mostRead).toBeLessThanOrEqual(2001)
})

test('a month of the timeline reads only its page', async () => {
  await database.sql(`
    insert into users (id) values ('hal');
    insert into photos (id, owner_id, path, type, size, sha256, taken_at)
    select uuidv7(), 'hal', '', 'image/jpeg', 1, n, timestamp '2015-01-01' + n * 7919 % 9000 * interval '1 hour'
    from generate_series(1, 9000) n`)
  await database.sql('vacuum analyze photos')
  const { photos } = repositoriesOn(drizzleStore(database, 'hal'))
  const march = requestCriteria(photoModel, {
    search: 'timelineAt:2015-03-01,2015-03-31',
    orderBy: 'timelineAt',
  })

  const { rows } = await photos.pushCriteria(march).paginate({ limit: 20 })

  expect(rows[0]).toMatchObject({ timelineAt: '2015-03-01T00:00:00' })
  expect((await latestPlan()).mostRead).toBe(21)
})

test('two letters are found whatever follows them', async () => {
  const captions = ['jazz', 'pizza', 'zz!', 'zz\ttop', 'zz東京', 'zz🎷', 'żz', 'z z']
  await database.sql("insert into users (id) values ('eve')")
  await database.sql(
    `insert into photos (id, owner_id, path, type, size, sha256, caption)
    select uuidv7(), 'eve', '', 'image/jpeg', 1, caption, caption from unnest($1::text[]) caption`,
    [captions],
  )
  const { photos } = repositoriesOn(drizzleStore(database, 'eve'))

  const found = await photos.findWhere({ words: ['zz'] })

  expect(found.map(({ caption }) => caption).sort()).toEqual(captions.slice(0, -1).sort())
})

test('paging through a search gives every match once, near and far', async () => {
  const searched = photos().pushCriteria({ name: 'q', where: { words: ['77'] } })
  const walked = []

  for (let cursor: string | null | undefined; cursor !== null; ) {
    const page = await searched.paginate({ limit: 25, cursor })
    walked.push(...page.rows)
    cursor = page.nextCursor
  }
  expect(walked).toHaveLength(76)
  expect(walked).toEqual(await searched.all())
})

test.each([
  ['createdAt', 'desc', 300],
  ['takenAt', 'desc', 200],
  ['takenAt', 'asc', 200],
  ['takenAt', 'desc', 350],
])(
  'a deep page by %s %s (after page %i) reads little more than itself',
  async (name, direction, page) => {
    const sorted = photos().pushCriteria({ name: 'order', orderBy: [[name, direction]] })
    const { nextCursor } = await sorted.paginate({ limit: 10, page })

    const { rows } = await sorted.paginate({ limit: 10, cursor: nextCursor })

    expect(rows).toHaveLength(10)
    expect((await latestPlan()).mostRead).toBeLessThanOrEqual(22)
  },
)
