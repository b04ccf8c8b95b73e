import { expect, test } from 'vitest'
import { CRUD_ACCESS } from '../../src/auth/access-lists.ts'
import {
  authorized,
  CrudRepository,
  cached,
  logged,
  MemoryLimiter,
  MemoryStore,
  rateLimited,
  SHORTHANDS,
} from '../../src/index.ts'
import { shelfModel } from './shelves.ts'

const published = {
  name: 'published',
  where: ['title', '!=', 'Draft'],
  orderBy: [['title', 'asc']],
}
const titles = (rows) => rows.map(({ title }) => title)

function proxied(repository) {
  const entries = new Map()
  const cache = {
    get: async (key) => entries.get(key) ?? null,
    set: async (...entry) => entries.set(...entry),
  }
  const name = 'shelves'

  const kept = cached(repository, {
    name,
    cache,
    methods: { count: 60_000 },
    key: (one) => one.getCriteria(),
  })
  const limited = rateLimited(kept, {
    name,
    user: 'ann',
    limiter: new MemoryLimiter(),
    rules: {},
    shorthands: SHORTHANDS,
  })
  const granted = new Set(['photos:read', 'photos:write'])
  const allowed = authorized(limited, { requires: CRUD_ACCESS, granted, forbidUnlisted: true })
  return logged(allowed, { name, onCall() {} })
}

test.each([
  ['bare', (repository) => repository],
  ['proxied', proxied],
])('default criteria hold until they are skipped, %s', async (_, wrap) => {
  const store = new MemoryStore(new Map(), 'ann')
  const shelves = wrap(new CrudRepository(shelfModel, store, { defaultCriteria: [published] }))
  const draft = await shelves.create({ title: 'Draft' })
  for (const title of ['Art', 'Maps']) await shelves.create({ title })
  const reversed = shelves.pushCriteria({ name: 'reversed', orderBy: [['title', 'desc']] })

  expect(titles(await shelves.all())).toEqual(['Art', 'Maps'])
  expect(titles(await reversed.all())).toEqual(['Maps', 'Art'])
  expect(await shelves.findBy('title', 'Draft')).toEqual([])
  await expect(shelves.delete(draft.id)).rejects.toMatchObject({ code: 'not_found' })

  const unfiltered = reversed.skipCriteria()
  expect([await shelves.count(), await unfiltered.count(), await shelves.count()]).toEqual([
    2, 3, 2,
  ])
  expect(await unfiltered.findBy('title', 'Draft')).toEqual([draft])
  expect(reversed.getCriteria().map(({ name }) => name)).toEqual(['reversed', 'published'])
})
