// A program written against the package's exports at version 1. It gives each function the widest
// input that was allowed, and reads every member of each result, so it stops compiling if any of
// them is removed or narrowed. `npm run test:history` compiles it against that release too.
import { type SQL, sql } from 'drizzle-orm'
import type { NeonHttpDatabase } from 'drizzle-orm/neon-http'
import { integer, type PgTable, pgTable, text } from 'drizzle-orm/pg-core'
import { expectTypeOf, test } from 'vitest'
import { z } from 'zod'
import * as fstop from '../../../src/index.ts'
import worker from '../../../src/worker.ts'

/** Stands for any value of the type. */
declare function some<Type>(): Type
/** Compiles if the value is of the type. */
declare function is<Type>(value: Type): void

type Unit = 'calls' | 'bytes'
type Algorithm = 'window' | 'bucket'
type Duration = `${number}${'ms' | 's' | 'm' | 'h' | 'd'}`
type Rule = { name: string; unit: Unit; algorithm: Algorithm } & Record<RuleNumber, number>
type RuleNumber = 'max' | 'windowMs' | 'banMs'
type Status = { rule: Rule; remaining: number; resetAt: number }
type Call = { user: string; method: string; rules: readonly Rule[]; bytes: number }
type Methods = readonly { method: string; rules: readonly Rule[] }[]
type Refusal = {
  admitted: false
  statuses: readonly Status[]
  violated: readonly Rule[]
  retryAt: number
}
type Admission = {
  admitted: true
  statuses: readonly Status[]
  refund: (units: readonly Unit[]) => Promise<readonly Status[]>
}

test('errors', () => {
  // biome-ignore format: a list of words
  type Code =
    | 'bad_request' | 'invalid_query' | 'unauthenticated' | 'forbidden' | 'quota_exceeded'
    | 'not_found' | 'no_rendition' | 'method_not_allowed' | 'cursor_expired' | 'length_required'
    | 'too_large' | 'unsupported_type' | 'validation_failed' | 'checksum_mismatch' | 'rate_limited'
    | 'internal' | 'unavailable'
  type Service = 'database' | 'limiter' | 'storage' | 'images' | 'identity provider'
  type Faults = readonly { field: string; message: string }[]

  is<Error & { code: fstop.ErrorCode }>(new fstop.DomainError(some<Code>(), '', { cause: 1 }))
  is<{ code: string }>(new fstop.DomainError('internal', ''))
  is<fstop.DomainError & { errors: Faults }>(new fstop.ValidationError(some<Faults>()))
  is<fstop.DomainError>(new fstop.UnavailableError(some<Service>(), { cause: 1 }))
  is<{ service: string; retryAfter: number }>(new fstop.UnavailableError('limiter'))

  const refused = new fstop.RateLimitError('a.b', some<Refusal>(), 0)
  is<fstop.DomainError>(new fstop.RateLimitError('a.b', some<Refusal>()))
  is<{ method: string; violated: readonly string[]; statuses: readonly Status[] }>(refused)
  is<{ retryAt: Date; retryAfter: number }>(refused)
})

test('limiters', () => {
  type Limiter = {
    charge: (call: Call) => Promise<Admission | Refusal>
    inspect: (user: string, methods: Methods) => Promise<Status[][]>
    reset: (user: string, methods: readonly string[]) => Promise<void>
  }
  type Cache = {
    get: (key: string) => Promise<string | null>
    set: (key: string, value: string, ttlMs: number) => Promise<void>
  }

  // Both ways: a program may call ours, or bring its own.
  is<Limiter>(some<fstop.RateLimiter>())
  is<fstop.RateLimiter>(some<Limiter>())
  is<Cache>(some<fstop.Cache>())
  is<fstop.Cache>(some<Cache>())
  is<Call>(some<Parameters<fstop.RateLimiter['charge']>[0]>())
  is<Status>(some<fstop.RuleStatus>())

  const outage = some<'fallback' | 'deny'>()
  const settings: fstop.LimitsSettings = { url: '', token: '', timeoutMs: some<number>(), outage }
  const limits: fstop.Limits = fstop.createLimits(settings)
  is<{ limiter: fstop.RateLimiter; cache: fstop.Cache; ping: () => Promise<void> }>(limits)

  is<Limiter>(new fstop.MemoryLimiter())
  is<fstop.RateLimiter>(new fstop.MemoryLimiter({}))
  is<Admission>(new fstop.MemoryLimiter({ clock: () => 0, maxBytes: 1 }).record(some<Call>()))

  is<Record<string, string>>(fstop.limitHeaders(some<readonly Status[]>(), 0))
  is<Record<string, string>>(fstop.limitHeaders([]))
})

test('proxies', () => {
  type Mailer = { send(to: string): Promise<{ sent: boolean }>; address: string }
  const mailer = some<Mailer>()
  const name = some<string>()

  const least: fstop.RuleSpec = { name, max: some<number>(), window: some<Duration>() }
  const most: fstop.RuleSpec = {
    ...least,
    unit: some<Unit>(),
    algorithm: some<Algorithm>(),
    ban: some<Duration>(),
  }
  const required = { name, user: name, limiter: some<fstop.RateLimiter>(), rules: {} }
  const options: fstop.RateLimitedOptions<Mailer> = {
    name,
    user: name,
    limiter: required.limiter,
    rules: { send: [least, most] as const },
    bytes: { send: (to) => to.length },
    refundWhen: { send: ({ sent }) => !sent },
    shorthands: ['send'] as const,
    onStatus: (statuses) => is<readonly Status[]>(statuses),
  }
  is<Mailer>(fstop.rateLimited(mailer, options))
  is<Mailer>(fstop.rateLimited(mailer, required))
  is<Mailer>(fstop.rateLimited(mailer, { ...required, rules: { send: some<readonly Rule[]>() } }))

  const requires: fstop.Access<Mailer, 'mail'> = { send: 'mail' }
  const granted = some<ReadonlySet<string>>()
  is<Mailer>(fstop.authorized(mailer, { requires, granted }))
  is<Mailer>(fstop.authorized(mailer, { requires, granted, explain: (missing) => missing.trim() }))

  const cache = some<fstop.Cache>()
  const methods = { send: some<number>() }
  is<Mailer>(fstop.cached(mailer, { name, cache, methods, key: ({ address }) => [address] }))

  is<Mailer>(fstop.logged(mailer, { name, onCall: (call) => is<fstop.CallRecord>(call) }))
  is<{ method: string; durationMs: number; outcome: 'ok' | fstop.ErrorCode }>(
    some<fstop.CallRecord>(),
  )
})

const columns = {
  id: text('id').primaryKey(),
  ownerId: text('owner_id').notNull(),
  createdAt: fstop.instant('created_at').notNull(),
  updatedAt: fstop.instant().notNull(),
}
const tagTable = pgTable('tags', columns)
const pivot = pgTable('note_tags', { ownerId: text(), noteId: text(), tagId: text() })
const noteTable = pgTable('notes', { ...columns, title: text().notNull(), stars: integer() })

type Operator = '=' | 'like' | 'in' | 'between' | '<' | '<=' | '>' | '>='
const noteModel = fstop.defineModel({
  name: 'note',
  table: noteTable,
  owner: 'ownerId',
  fillable: ['title', 'stars'],
  relations: { tags: fstop.manyToMany(tagTable, { pivot, from: 'noteId', to: 'tagId' }) },
  searchable: { title: some<Operator>() },
  sortable: ['title'],
  includable: ['tags'],
})

type NoteModel = typeof noteModel
type Tag = { id: string; ownerId: string; createdAt: Date; updatedAt: Date }
type Note = Tag & { title: string; stars: number | null }

test('models and criteria', () => {
  is<fstop.Model>(fstop.defineModel({ name: 'tag', table: tagTable, fillable: [] }))
  is<fstop.Model<typeof noteTable, 'title' | 'stars', NoteModel['relations']>>(noteModel)
  is<{ name: string; owner: string; searchable: Partial<Record<string, string>> }>(noteModel)
  is<Record<'fillable' | 'sortable' | 'includable', readonly string[]>>(noteModel)
  is<{ table: PgTable; pivot: PgTable; from: string; to: string }>(noteModel.relations.tags)
  expectTypeOf<fstop.Row<NoteModel>>().branded.toEqualTypeOf<Note>()

  const where: fstop.Condition<NoteModel> = {
    and: [
      ['stars', some<'=' | '!='>(), some<number | null>()],
      ['stars', some<'<' | '<=' | '>' | '>='>(), 1],
      { or: [['stars', 'in', some<readonly number[]>()], { relatedTo: ['tags', 'id'] }] },
      ['stars', 'between', [1, 2]],
      ['title', 'like', ''],
    ],
  }
  type Keys<Union> = Union extends unknown ? keyof Union : never
  is<Keys<fstop.Condition<NoteModel>>>(some<'and' | 'or' | 'relatedTo'>())

  const [direction, trashed] = [some<'asc' | 'desc'>(), some<'with' | 'only'>()]
  is<fstop.Criterion<NoteModel>>({ name: '' })
  is<fstop.Criterion<NoteModel>>({ name: '', where, orderBy: [['title', direction]], trashed })
})

type Use<Subject> = (notes: Subject) => Promise<void>

test('repositories', () => {
  const criterion = some<fstop.Criterion<NoteModel>>()
  const options = { columns: ['title'], with: ['tags'], withCount: ['tags'] } as const
  type Loaded = { title: string; tags: Tag[]; tagsCount: number }

  is<Use<fstop.RecordRepository<NoteModel>>>(async (notes) => {
    is<typeof notes>(notes.pushCriteria(criterion).skipCriteria())
    is<readonly fstop.Criterion<NoteModel>[]>(notes.getCriteria())
    is<Note[][]>([await notes.all(), await notes.findBy('stars', null), [await notes.find('id')]])
    is<Note[][]>([await notes.findWhere(['stars', '=', 1]), await notes.getByCriteria(criterion)])
    is<Loaded[]>(await notes.all(options))
    is<Loaded>(await notes.find('id', { columns: ['title'], with: ['tags'], withCount: ['tags'] }))
    is<Loaded[]>(await notes.findBy('title', '', options))
    is<Loaded[]>(await notes.findWhere({ and: [] }, options))
    is<Loaded[]>(await notes.getByCriteria(criterion, options))
    is<fstop.Page<Note>>(await notes.paginate())
    is<fstop.Page<Loaded>>(await notes.paginate({ ...options, limit: 1, cursor: '', page: 1 }))
    is<fstop.Page<Note>>(await notes.paginate({}))
    is<number>(await notes.count())
    is<Note[]>([await notes.update('id', {}), await notes.update('id', { title: '', stars: null })])
    await notes.delete('id').then(() => {})
  })
  is<Use<fstop.Repository<NoteModel>>>(async (notes) => {
    is<fstop.RecordRepository<NoteModel>>(notes)
    is<Note>(await notes.create({ title: '' }))
    is<Note>(await notes.updateOrCreate({ title: '' }, { stars: 1 }))
  })
  is<Use<fstop.SoftDeletes<NoteModel>>>(async (notes) => {
    is<Note>(await notes.restore('id'))
    await notes.forceDelete('id').then(() => {})
  })

  type PageOption = keyof NonNullable<Parameters<fstop.Repository<NoteModel>['paginate']>[0]>
  is<PageOption>(some<'limit' | 'cursor' | 'page' | keyof typeof options>())

  is<fstop.Page<Note>>({ rows: [], perPage: 1, nextCursor: null })
  const { numbered, ...page } = some<fstop.Page<Note>>()
  is<{ rows: Note[]; perPage: number; nextCursor: string | null }>(page)
  is<{ page: number; total: number; lastPage: number } | undefined>(numbered)

  class Notes extends fstop.BaseRepository<NoteModel, fstop.DrizzleStore> {
    async own(): Promise<boolean> {
      is<SQL>(this.store.where(this.model, this.where()))
      is<Record<string, unknown>>(this.fillable(some<Record<string, unknown>>()))
      return this.setLink('id', ['tags', 'id'], some<boolean>())
    }
  }
  const store = some<fstop.Store>()
  const notes: fstop.CrudRepository<NoteModel, fstop.Store> = new fstop.CrudRepository(
    noteModel,
    store,
  )

  is<fstop.RecordRepository<NoteModel> & fstop.SoftDeletes<NoteModel>>(new Notes(noteModel, some()))
  is<fstop.Repository<NoteModel> & fstop.BaseRepository<NoteModel>>(notes)
  fstop.rateLimited(notes, {
    name: '',
    user: '',
    limiter: some(),
    rules: {},
    shorthands: fstop.SHORTHANDS,
  })
})

test('stores', async () => {
  type Row = Record<string, unknown>
  type Where = Parameters<fstop.Store['count']>[1]
  type Selection = {
    where: Where
    order: readonly (readonly [string, 'asc' | 'desc'])[]
    after?: readonly unknown[]
    offset?: number
    limit?: number
  } & Record<'columns' | 'with' | 'withCount', readonly string[]>
  type Link = { relation: string; where: Where; relatedId: string }
  type Store = {
    ownerId: string
    select: (model: fstop.Model, selection: Selection) => Promise<Row[]>
    selectAndCount: (model: fstop.Model, selection: Selection) => Promise<[Row[], number]>
    count: (model: fstop.Model, where: Where) => Promise<number>
    insert: (model: fstop.Model, values: Row) => Promise<Row>
    update: (model: fstop.Model, where: Where, values: Row) => Promise<Row[]>
    delete: (model: fstop.Model, where: Where) => Promise<number>
    setLink: (model: fstop.Model, link: Link, linked: boolean) => Promise<boolean>
  }

  is<Store>(some<fstop.Store>())
  is<fstop.Store>(some<Store>())
  is<Link>(some<Parameters<fstop.Store['setLink']>[1]>())
  is<keyof Parameters<fstop.Store['select']>[1]>(some<keyof Selection>())
  is<Where>({ and: [['a', '=', 1], { or: [['a', 'in', []], { relatedTo: ['b', 'id'] }] }] })

  const tables: fstop.MemoryTables = new Map<PgTable, Set<Row>>()
  is<Store>(new fstop.MemoryStore(tables, 'ann'))

  const db: NeonHttpDatabase = fstop.connectDatabase({ url: '', timeoutMs: 1 })
  fstop.connectDatabase({
    url: '',
    timeoutMs: some<number>(),
    endpoint: some<string | undefined>(),
  })

  const store = new fstop.DrizzleStore(db, tagTable, 'ann')
  is<Store & { db: NeonHttpDatabase }>(store)
  is<readonly [Note[], unknown]>(
    await store.write([db.select().from(noteTable), db.execute(sql``)]),
  )
})

test('validators and presenters', async () => {
  const schema = z.object({ title: z.string() })
  type Shown = { title: string }

  const validator: fstop.Validator<Shown, Partial<Shown>> = {
    create: schema,
    update: schema.partial(),
  }
  is<Shown>(fstop.validate(validator.create, some<unknown>()))
  is<Partial<Shown>>(fstop.validate(validator.update, some<unknown>()))

  const presenter: fstop.Presenter<Note, typeof schema> = {
    schema,
    present: async ({ title }, { origin }) => ({ title: origin.concat(title) }),
  }
  is<fstop.Presenter<Note>>({ schema, present: ({ title }) => ({ title }) })
  is<Shown>(await presenter.present(some<Note>(), { origin: '' }))
})

test('the Worker', () => {
  type Env = { PHOTOS: R2Bucket; IMAGES: ImagesBinding; FLOOD_GUARD: RateLimit }

  is<ExportedHandlerFetchHandler<Env>>(worker.fetch)
  is<ExportedHandlerScheduledHandler<Env>>(worker.scheduled)
})
