// `resourceRoutes` in a plain Hono app, on a Postgres that has only what docs/repositories.md asks for.
import { randomUUID } from 'node:crypto'
import { globSync, readFileSync } from 'node:fs'
import { sql } from 'drizzle-orm'
import { boolean, integer, pgTable, text, uuid } from 'drizzle-orm/pg-core'
import { Hono } from 'hono'
import { beforeAll, beforeEach, expect, test } from 'vitest'
import { z } from 'zod'
import {
  belongsTo,
  CrudRepository,
  connectDatabase,
  DrizzleStore,
  defineModel,
  instant,
  resourceRoutes,
  withParents,
} from '../../src/index.ts'
import { everyPage, signUp, statusCounts } from '../support/api.ts'
import { useDatabase } from '../support/database.ts'

const database = useDatabase({ migrated: false })

const OWN_COLUMNS = `id uuid primary key, owner_id text not null references members, title text not null,
  created_at timestamptz(3) not null default now(), updated_at timestamptz(3) not null default now()`
const TABLES = `
  create table members (id text primary key, updated_at timestamptz(3) not null default now());
  create table books (${OWN_COLUMNS});
  create table notes (${OWN_COLUMNS}, deleted_at timestamptz(3), stars integer, done boolean,
    book_id uuid references books)`

const now = (name) => instant(name).notNull().default(sql`now()`)
const ownColumns = () => ({
  id: uuid('id').primaryKey().$defaultFn(randomUUID),
  ownerId: text('owner_id').notNull(),
  title: text('title').notNull(),
  createdAt: now('created_at'),
  updatedAt: now('updated_at'),
})

const members = pgTable('members', { id: text('id').primaryKey(), updatedAt: now('updated_at') })
const books = pgTable('books', ownColumns())
const notes = pgTable('notes', {
  ...ownColumns(),
  deletedAt: instant('deleted_at'),
  stars: integer('stars'),
  done: boolean('done'),
  bookId: uuid('book_id'),
})

const bookModel = defineModel({ name: 'book', table: books, fillable: ['title'] })
const noteModel = defineModel({
  name: 'note',
  table: notes,
  fillable: ['title', 'stars', 'done', 'bookId'],
  searchable: { title: 'like', stars: 'between', done: '=', bookId: '=' },
  sortable: ['title', 'stars'],
  relations: { book: belongsTo(books, notes.bookId) },
  includable: ['book'],
})

const bookFields = z.object({ title: z.string() })
const noteFields = bookFields.extend({
  stars: z.int().nullish(),
  done: z.boolean().nullish(),
  bookId: z.string().nullish(),
})

function presenterOf(fields) {
  const schema = fields.extend({ id: z.string() })
  return { schema, present: (row) => schema.parse(row) }
}

function resourceOf(model, fields) {
  const db = () =>
    connectDatabase({ url: database.url, endpoint: database.endpoint, timeoutMs: 10_000 })

  return {
    model,
    validator: { create: fields, update: fields.partial() },
    presenter: presenterOf(fields),
    user: (c) => c.req.header('authorization'),
    repository: (id) =>
      new CrudRepository(model, new DrizzleStore(db(), members, id), { quota: 4 }),
  }
}

const app = new Hono()
app.route('/books', resourceRoutes({ ...resourceOf(bookModel, bookFields), path: '/' }))
app.route(
  '/notes',
  resourceRoutes({
    ...resourceOf(noteModel, noteFields),
    path: '/',
    presenter: withParents(presenterOf(noteFields), { book: presenterOf(bookFields) }),
    softDeletes: true,
  }),
)

/** The guide's own SQL, and the `CREATE FUNCTION` of each function that it says to copy. */
function sqlOfGuide() {
  const guide = readFileSync('docs/repositories.md', 'utf8')
  const [section] = guide.match(/^## In another Hono app.*?^## /ms)
  const names = new Set(section.match(/(?<=`)\w+_text(?=`)/g))
  const statements = globSync('drizzle/*.sql').flatMap((file) =>
    readFileSync(file, 'utf8').split('--> statement-breakpoint'),
  )
  const definitionOf = (name) => statements.find((one) => one.includes(`CREATE FUNCTION ${name}(`))

  return [section.match(/```sql\n(.*?)```/s)[1], ...[...names].map(definitionOf)]
}

let user: Awaited<ReturnType<typeof signUp>>
const newUser = () => signUp({ token: async () => randomUUID(), fetch: app.request })
const note = async (fields) => (await user.post('/notes', fields)).data

beforeAll(async () => {
  for (const statement of [TABLES, ...sqlOfGuide()]) await database.sql(statement)
})

beforeEach(async () => {
  user = await newUser()
})

test('a record is created, changed, trashed, restored and deleted, by its owner alone', async () => {
  const path = `/notes/${(await note({ title: 'Milk' })).id}`

  expect((await user.patch(path, { stars: 2 })).data).toMatchObject({ title: 'Milk', stars: 2 })
  expect((await (await newUser()).patch(path, { stars: 0 })).code).toBe('not_found')

  await user.delete(path)
  expect((await user.get('/notes?trashed=only')).data).toMatchObject([{ stars: 2 }])
  expect((await user.post(`${path}/restore`)).status).toBe(200)

  await user.delete(`${path}?force=true`)
  expect((await user.get(`${path}?trashed=with`)).code).toBe('not_found')
})

test('a list is searched, sorted and paged', async () => {
  await note({ title: 'note 10', stars: 1, done: true })
  await note({ title: 'Note 2', stars: 4, done: false })
  await note({ title: 'Émile', stars: 5 })
  const titles = async (query) =>
    (await everyPage(user, '/notes', { ...query, limit: 1 })).map(({ title }) => title)

  expect(await titles({ orderBy: 'title' })).toEqual(['Émile', 'Note 2', 'note 10'])
  expect(await titles({ q: 'emile' })).toEqual(['Émile'])
  expect(await titles({ search: 'title:NOTE;stars:4,5', searchJoin: 'and' })).toEqual(['Note 2'])
  expect(await titles({ search: 'done:1' })).toEqual(['note 10'])
  expect((await user.get('/notes?page=2&limit=2')).meta).toMatchObject({ total: 3, lastPage: 2 })
})

test("a parent is checked, filtered by and loaded, and may not be another user's", async () => {
  const book = (await user.post('/books', { title: 'Emma' })).data
  await note({ title: 'In it', bookId: book.id })
  await note({ title: 'Loose' })

  expect((await user.get(`/notes?book=${book.id}&with=book`)).data).toMatchObject([{ book }])
  expect(
    (await (await newUser()).post('/notes', { title: '', bookId: book.id })).body,
  ).toMatchObject({
    status: 422,
    errors: [{ field: 'bookId' }],
  })
})

test('the quota and Idempotency-Key hold for calls at once', async () => {
  const create = (key) =>
    user.request('POST', '/notes', { headers: { 'idempotency-key': key }, body: '{"title":"A"}' })

  expect(statusCounts(await Promise.all([...'aaa'].map(create)))).toEqual({ 201: 1, 200: 2 })
  expect(statusCounts(await Promise.all([...'bcdef'].map(create)))).toEqual({ 201: 3, 403: 2 })
})
