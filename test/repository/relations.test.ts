// `belongsTo` and `hasMany` give the same answers in both stores.
import { randomUUID } from 'node:crypto'
import { beforeAll, describe, expect, test } from 'vitest'
import { CrudRepository, connectDatabase, DrizzleStore } from '../../src/index.ts'
import { users } from '../../src/schema/user-table.ts'
import { useDatabase } from '../support/database.ts'
import { bookModel, createLibraryTables, shelfModel } from './shelves.ts'
import { drizzleStore, memoryStores } from './stores.ts'

const database = useDatabase()
beforeAll(() => createLibraryTables(database))

const titles = (rows) => rows.map(({ title }) => title).sort()

async function furnish(store) {
  const shelves = new CrudRepository(shelfModel, store)
  const books = new CrudRepository(bookModel, store)
  const shelf = await shelves.create({ title: 'Top' })
  const add = (title, values = {}) => books.create({ title, shelfId: shelf.id, ...values })

  return { shelves, books, shelf, add }
}

describe.each([
  ['Drizzle', (owner) => drizzleStore(database, owner)],
  ['in memory', memoryStores()],
])('%s', (_, storeFor) => {
  const newOwner = () => furnish(storeFor(randomUUID()))

  test('a parent is loaded whole, and an optional one that is missing is null', async () => {
    const { books, shelf, add } = await newOwner()
    const book = await add('Emma')

    expect(await books.all({ with: ['shelf', 'home'] })).toEqual([{ ...book, shelf, home: null }])
    expect(await books.find(book.id, { columns: ['title'], with: ['shelf'] })).toEqual({
      title: 'Emma',
      shelf,
    })
  })

  test('children are loaded newest first, counted and found, without those in the trash', async () => {
    const { shelves, books, shelf, add } = await newOwner()
    const empty = await shelves.create({ title: 'Empty' })
    const [first, trashed, last] = [await add('A'), await add('B'), await add('C')]
    await books.delete(trashed.id)

    expect(await shelves.all({ with: ['books'], withCount: ['books'] })).toEqual([
      { ...empty, books: [], booksCount: 0 },
      { ...shelf, books: [last, first], booksCount: 2 },
    ])
    expect(titles(await books.findWhere({ relatedTo: ['shelf', shelf.id] }))).toEqual(['A', 'C'])
    expect(await books.findWhere({ relatedTo: ['shelf', 'no id'] })).toEqual([])
    expect(await shelves.findWhere({ relatedTo: ['books', first.id] })).toEqual([shelf])
  })

  test('a model can point to itself', async () => {
    const { books, add } = await newOwner()
    const first = await add('First')
    const second = await add('Second', { prequelId: first.id })

    expect(await books.all({ with: ['prequel', 'sequels'] })).toEqual([
      { ...second, prequel: first, sequels: [] },
      { ...first, prequel: null, sequels: [second] },
    ])
    expect(await books.findWhere({ relatedTo: ['prequel', first.id] })).toEqual([second])

    await books.forceDelete(first.id)
    expect(await books.all()).toEqual([{ ...second, prequelId: null }])
  })

  test('a parent in the trash is not loaded, but keeps its children and takes more', async () => {
    const { shelves, books, shelf, add } = await newOwner()
    const { id } = await add('Emma')
    await shelves.delete(shelf.id)

    expect(await books.find(id, { with: ['shelf'] })).toMatchObject({
      shelfId: shelf.id,
      shelf: null,
    })
    await books.update(id, { title: 'Sent back whole', shelfId: shelf.id })
    await add('Written offline')

    await shelves.restore(shelf.id)
    expect(await shelves.find(shelf.id, { withCount: ['books'] })).toMatchObject({ booksCount: 2 })
  })

  test('deleting a parent for good deletes required children and clears optional ones', async () => {
    const { shelves, books, shelf, add } = await newOwner()
    const other = await shelves.create({ title: 'Other' })
    const [gone, trashed] = [await add('Gone'), await add('Trashed')]
    await books.delete(trashed.id)
    await add('Lent', { shelfId: other.id, lenderId: shelf.id })
    const kept = await add('Kept', { shelfId: other.id, homeId: shelf.id, prequelId: gone.id })

    await shelves.forceDelete(shelf.id)

    expect(await books.getByCriteria({ name: 'all', trashed: 'with' })).toEqual([
      { ...kept, homeId: null, prequelId: null },
    ])
  })

  test.each(['shelfId', 'homeId', 'prequelId'])(
    'a wrong %s is the same error, whoever has that id',
    async (field) => {
      const [mine, theirs] = [await newOwner(), await newOwner()]
      const book = await mine.add('Emma')
      const foreign = field === 'prequelId' ? await theirs.add('Theirs') : theirs.shelf
      const refusal = {
        code: 'validation_failed',
        errors: [{ field, message: 'must be the id of one of your records' }],
      }

      for (const id of [foreign.id, randomUUID(), 'no id']) {
        await expect(mine.add('New', { [field]: id })).rejects.toMatchObject(refusal)
        await expect(mine.books.update(book.id, { title: 'X', [field]: id })).rejects.toMatchObject(
          refusal,
        )
      }
      expect(await mine.books.all()).toEqual([book])
    },
  )

  test("another's record is not found, whichever parent the change names", async () => {
    const [mine, theirs] = [await newOwner(), await newOwner()]
    const { id, shelfId } = await theirs.add('Theirs')

    await expect(mine.books.update(id, { shelfId })).rejects.toMatchObject({ code: 'not_found' })
  })
})

describe('Postgres', () => {
  test("refuses another owner's parent, even past the store", async () => {
    const [mine, theirs] = await Promise.all(
      [1, 2].map(() => furnish(drizzleStore(database, randomUUID()))),
    )
    const { id } = await mine.add('Emma')

    await expect(
      database.sql('update books set shelf_id = $1 where id = $2', [theirs.shelf.id, id]),
    ).rejects.toMatchObject({ code: '23503', constraint: 'shelf_id_of_books' })
  })

  test('loads relations in one round trip, and refuses those that are too large', async () => {
    const db = connectDatabase({
      url: database.url,
      endpoint: database.endpoint,
      timeoutMs: 20_000,
    })
    const store = new DrizzleStore(db, users, randomUUID(), { maxAnswerBytes: 10_000 })
    const { shelves, books, shelf, add } = await furnish(store)
    await shelves.update(shelf.id, { title: 'x'.repeat(4000) })
    for (const letter of 'abc') await add(letter.repeat(4000))
    const tooLarge = { code: 'invalid_query', message: expect.stringContaining('larger than') }

    database.forget()
    expect((await books.paginate({ with: ['shelf'], limit: 1 })).rows).toHaveLength(1)
    expect(database.neon.calls).toHaveLength(1)

    await expect(books.all({ with: ['shelf'] })).rejects.toMatchObject(tooLarge)
    await expect(shelves.all({ with: ['books'] })).rejects.toMatchObject(tooLarge)
    expect(await shelves.all({ columns: [], withCount: ['books'] })).toEqual([{ booksCount: 3 }])
  })
})
