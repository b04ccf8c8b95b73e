// A program written against what version 2 added to the package's exports. Like that of version 1, it
// gives each function the widest input that was allowed, and reads every member of each result.
import type { SQL } from 'drizzle-orm'
import { type ForeignKeyBuilder, pgTable, text, uuid } from 'drizzle-orm/pg-core'
import { type Context, Hono } from 'hono'
import { expectTypeOf, test } from 'vitest'
import { z } from 'zod'
import * as fstop from '../../../src/index.ts'
import * as limits from '../../../src/proxies/index.ts'

/** Stands for any value of the type. */
declare function some<Type>(): Type
/** Compiles if the value is of the type. */
declare function is<Type>(value: Type): void

type Mailer = {
  send(to: string): Promise<{ sent: boolean }>
  sendAll(to: readonly string[]): Promise<void>
}

test('fstop/limits has the same exports as the main entry, so version 1 holds their types', () => {
  // biome-ignore format: a list of words
  type Name =
    | 'DomainError' | 'UnavailableError' | 'MemoryLimiter' | 'RateLimitError' | 'limitHeaders'
    | 'rateLimitResponse' | 'authorized' | 'cached' | 'createLimits' | 'logged' | 'rateLimited'
  is<Pick<typeof fstop, Name>>(limits)

  expectTypeOf<limits.ErrorCode>().toEqualTypeOf<fstop.ErrorCode>()
  expectTypeOf<limits.RuleSpec>().toEqualTypeOf<fstop.RuleSpec>()
  expectTypeOf<limits.RateLimiter>().toEqualTypeOf<fstop.RateLimiter>()
  expectTypeOf<limits.RuleStatus>().toEqualTypeOf<fstop.RuleStatus>()
  expectTypeOf<limits.Access<Mailer, 'a'>>().toEqualTypeOf<fstop.Access<Mailer, 'a'>>()
  expectTypeOf<limits.Cache>().toEqualTypeOf<fstop.Cache>()
  expectTypeOf<limits.Limits>().toEqualTypeOf<fstop.Limits>()
  expectTypeOf<limits.LimitsSettings>().toEqualTypeOf<fstop.LimitsSettings>()
  expectTypeOf<limits.CallRecord>().toEqualTypeOf<fstop.CallRecord>()
  is<fstop.RateLimitedOptions<Mailer>>(some<limits.RateLimitedOptions<Mailer>>())
  is<limits.RateLimitedOptions<Mailer>>(some<fstop.RateLimitedOptions<Mailer>>())
})

test('errors', () => {
  is<limits.ErrorCode>(some<'suspended' | 'request_timeout' | 'conflict'>())
  is<limits.DomainError>(new limits.UnavailableError('worker'))
  is<Response | undefined>(limits.rateLimitResponse(some<unknown>()))
  is<Response | undefined>(fstop.problemResponse(some<unknown>()))
})

test('limiters', async () => {
  type Rule = limits.RuleStatus['rule']
  const call = { user: '', method: '', rules: some<readonly Rule[]>(), bytes: 0 }

  const decision = await some<limits.RateLimiter>().charge({ ...call, calls: 2, mayOverdraw: true })
  if (decision.admitted) await decision.refund(['calls'], (rule) => rule.max)

  is<boolean | undefined>(some<Rule>().refund)
})

test('proxies', () => {
  type Arriving = { received: number; onEnd(listener: () => Promise<void>): void }
  const mailer = some<Mailer>()
  const rule: limits.RuleSpec = { name: '', max: 1, window: '1s', refund: some<boolean>() }
  const required = { name: '', user: '', limiter: some<limits.RateLimiter>(), rules: {} }

  is<Mailer>(
    limits.rateLimited(mailer, {
      ...required,
      rules: { send: [rule] },
      bytes: { send: async (to) => to.length, sendAll: () => some<Arriving | Promise<Arriving>>() },
      calls: { send: some<number>(), sendAll: (to) => ({ send: to.length }) },
    }),
  )
  limits.rateLimited(mailer, { ...required, calls: { sendAll: async (to) => to.length } })

  const requires: limits.Access<Mailer, 'mail'> = { send: 'mail', sendAll: 'mail' }
  const granted = some<ReadonlySet<string>>()
  is<Mailer>(limits.authorized(mailer, { requires, granted, forbidUnlisted: some<boolean>() }))

  const cache = some<limits.Cache>()
  is<Mailer>(limits.cached(mailer, { name: '', cache, methods: {}, key: () => 1, maxLength: 1 }))
})

const columns = {
  id: uuid().primaryKey(),
  ownerId: text().notNull(),
  createdAt: fstop.instant().notNull(),
  updatedAt: fstop.instant().notNull(),
}
const bookTable = pgTable('books', columns)
const pivot = pgTable('note_books', { ownerId: text(), noteId: uuid(), bookId: uuid() })
const noteTable = pgTable('notes', {
  ...columns,
  title: text().notNull(),
  labels: text().array().notNull().default([]),
  bookId: uuid(),
})

const citing = { pivot, from: 'noteId', to: 'bookId' } as const
const cited = fstop.manyToMany(bookTable, { ...citing, except: ['ownerId', ''] })
const noteModel = fstop.defineModel({
  name: 'note',
  table: noteTable,
  fillable: ['title', 'bookId'],
  relations: { cited, book: fstop.belongsTo(bookTable, noteTable.bookId, { orNewestOf: cited }) },
  alsoInWords: ['labels'],
  sortsBy: { updatedAt: 'createdAt' },
})
const bookModel = fstop.defineModel({
  name: 'book',
  table: bookTable,
  fillable: [],
  relations: { notes: fstop.hasMany(noteTable, noteTable.bookId) },
})

type NoteModel = typeof noteModel
type Note = fstop.Row<NoteModel>
type Book = fstop.Row<typeof bookModel>

test('relations and criteria', async () => {
  const notes = some<fstop.Repository<NoteModel>>()
  const books = some<fstop.Repository<typeof bookModel>>()

  is<Book | null>((await notes.find('id', { with: ['book'] })).book)
  is<{ notes: Note[]; notesCount: number }>(
    await books.find('id', { with: ['notes'], withCount: ['notes'] }),
  )
  is<{ kind: 'belongsTo' }>(fstop.belongsTo(bookTable, noteTable.bookId))
  is<ForeignKeyBuilder>(fstop.reference(noteTable, noteTable.bookId, bookTable))
  fstop.reference(noteTable, noteTable.bookId, bookTable, { onDelete: 'cascade' })

  is<fstop.Condition<NoteModel>>({
    or: [['labels', 'has', ''], { words: some<readonly string[]>() }],
  })
  is<fstop.Criterion<NoteModel>>(
    fstop.requestCriteria(noteModel, some<Readonly<Partial<Record<string, string>>>>()),
  )
})

test('repositories and stores', async () => {
  const defaultCriteria = some<readonly fstop.Criterion<NoteModel>[]>()
  const store = some<fstop.Store>()

  const notes = new fstop.CrudRepository(noteModel, store, { defaultCriteria, quota: 1 })
  is<Note>(await notes.create({ title: '' }, { id: '' }))
  is<Note>(await some<fstop.Repository<NoteModel>>().create({ title: '' }, { id: '' }))

  class Notes extends fstop.BaseRepository<NoteModel, fstop.DrizzleStore> {
    own(): fstop.DomainError {
      is<SQL>(this.store.where(this.model, this.whereIds(some<readonly string[]>(), 'with')))
      return this.notFound()
    }
  }
  const bounds = { maxAnswerBytes: 1, searchTimeMs: 1 }
  const db = fstop.connectDatabase({ url: '', timeoutMs: 1, maxAnswerBytes: 1 })
  const stored = new fstop.DrizzleStore(db, bookTable, 'ann', bounds)
  is<fstop.RecordRepository<NoteModel>>(new Notes(noteModel, stored, { defaultCriteria }))

  const where = { and: [] }
  const quota = { each: 1, total: 1 }
  is<Record<string, unknown>>(await store.insert(noteModel, {}, 1))
  is<boolean>(await store.setLink(noteModel, { relation: '', where, relatedId: '' }, true, quota))

  for (const bulk of [stored, new fstop.MemoryStore(new Map(), 'ann')]) {
    const changes = { relation: '', where, add: [''], remove: [''] }
    is<string[] | null>(await bulk.setLinks(noteModel, changes, quota))
  }
})

test('routes in another app', () => {
  const schema = z.object({ title: z.string() })
  const presenter: fstop.Presenter<Note> = {
    schema,
    columnsFor: (fields) => fields ?? ['title'],
    present: ({ title }, { omits }) => ({ title: omits?.('title') ? '' : title }),
  }
  const withBook = fstop.withParents(presenter, { book: some<fstop.Presenter<Book>>() })
  is<fstop.Presenter<Note>>(withBook)

  const resource = {
    path: '/notes',
    model: noteModel,
    validator: { create: schema, update: schema.partial() },
    presenter: withBook,
  }
  type UserId = string | null | undefined

  new Hono().route(
    '/',
    fstop.resourceRoutes({
      ...resource,
      user: (_c: Context) => some<UserId | Promise<UserId>>(),
      repository: (_userId: string, _c: Context) => some<fstop.Repository<NoteModel>>(),
    }),
  )
  fstop.resourceRoutes({
    ...resource,
    user: () => 'ann',
    repository: () => some<fstop.Repository<NoteModel> & fstop.SoftDeletes<NoteModel>>(),
    softDeletes: true,
    cursorSecret: '',
  })
})
