import { Hono } from 'hono'
import { expectTypeOf, test } from 'vitest'
import { z } from 'zod'
import {
  CrudRepository,
  MemoryStore,
  type Repository,
  type Row,
  resourceRoutes,
} from '../../src/index.ts'
import { bookModel, shelfModel } from './shelves.ts'

declare const books: Repository<typeof bookModel>

test('a parent is one row or null, and children are a list', async () => {
  const book = await books.find('id', { with: ['shelf', 'sequels'], withCount: ['sequels'] })

  expectTypeOf(book.shelf).toEqualTypeOf<Row<typeof shelfModel> | null>()
  expectTypeOf(book.sequels).toEqualTypeOf<Row<typeof bookModel>[]>()
  expectTypeOf(book.sequelsCount).toEqualTypeOf<number>()
})

test('a required parent must be given, and a relation must exist', () => {
  books.create({ title: 'Emma', shelfId: 'id', homeId: null })
  // @ts-expect-error
  books.create({ title: 'Emma' })
  // @ts-expect-error
  books.findWhere({ relatedTo: ['author', 'id'] })
})

test('a default criterion is checked against the model', () => {
  const store = new MemoryStore(new Map(), 'ann')

  new CrudRepository(bookModel, store, {
    defaultCriteria: [{ name: 'a', where: ['homeId', '=', null] }],
  })
  new CrudRepository(shelfModel, store, {
    // @ts-expect-error
    defaultCriteria: [{ name: 'a', where: ['homeId', '=', null] }],
  })
})

test('resourceRoutes fits an app with variables of its own', () => {
  const fields = z.object({ title: z.string() })

  new Hono<{ Variables: { userId: string } }>().route(
    '/',
    resourceRoutes({
      path: '/shelves',
      model: shelfModel,
      validator: { create: fields, update: fields.partial() },
      presenter: { schema: fields, present: ({ title }) => ({ title }) },
      softDeletes: true,
      user: (c) => c.get('userId'),
      repository(userId) {
        expectTypeOf(userId).toEqualTypeOf<string>()
        return new CrudRepository(shelfModel, new MemoryStore(new Map(), userId))
      },
    }),
  )
})
