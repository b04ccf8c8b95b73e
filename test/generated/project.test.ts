// One copy of the project takes every command, and must then pass its checks and serve the result.
import { join } from 'node:path'
import { beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { migrate } from '../../src/cli/migrations.ts'
import { type CheckoutCopy, copyCheckout } from '../cli/generator/checkout-copy.ts'
import { everyPage, signUp, statusCounts } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'
import { FSTOP, succeed } from './commands.ts'

const TYPES = 'title:text,stars:integer,price:number,draft:boolean,dueAt:timestamp,meta:json'
const OPTIONAL =
  'body:text?,rank:integer?,ratio:number?,pinned:boolean?,readAt:timestamp?,extra:json?'

const DEFAULTS = [
  'status:enum(open,in progress,closed)=open,mood:enum(glad,sad)?,day:date=2024-02-29,until:date?',
  'label:text="Hi, you",likes:integer=0,weight:number?=-0.5,seen:boolean=true',
  'since:timestamp=now,epoch:timestamp=2000-01-01T00:00:00Z,settings:json={"a":[1]}',
].join()

const COMMANDS = [
  `make:entity BlogPost --fields '${TYPES}' --fields '${OPTIONAL}' --fields '${DEFAULTS}'`,
  "make:entity case --fields 'order:integer?, class:boolean?, user:json?'",
  'make:repository Post',
  'make:repository Archive --model Album',
  'make:repository GalleryRepository --model Photo',
  'make:criteria Popular',
  'make:criteria PublishedCriteria --model BlogPost',
  'make:presenter Post',
  "make:presenter Receipt --fields 'paidAt:timestamp?,lines:json'",
  'make:presenter Teaser --model BlogPost --fields title:text',
  "make:validator Receipt --fields 'paidAt:timestamp?,lines:json'",
  'make:validator Rename --model Album',
  'make:stubs',
]

const IN_OTHER_FOLDERS = ['make:entity Sheep', 'make:entity Record --fields select:text']

let copy: CheckoutCopy

beforeAll(async () => {
  copy = await copyCheckout(['src', 'drizzle', 'test'])
  for (const command of COMMANDS) await succeed(copy, `${FSTOP} ${command}`)

  copy.setFolders({ features: 'src/features/own', tests: 'test/features' })
  for (const command of IN_OTHER_FOLDERS) await succeed(copy, `${FSTOP} ${command}`)
})

describe('the project', () => {
  test.each(['lint', 'typecheck'])('passes npm run %s', (script) =>
    succeed(copy, `npm run ${script}`),
  )

  test('has migrations that match its tables', async () => {
    expect(await succeed(copy, 'npx drizzle-kit generate')).toContain('No schema changes')
  })

  test('passes the generated tests', async () => {
    const folders = 'test/blog-posts test/cases test/features'

    expect(await succeed(copy, `npx vitest run ${folders}`)).toMatch(/Test Files +4 passed \(4\)/)
  })
})

describe('its Worker', () => {
  const worker = useWorker(() => ({ entry: join(copy.root, 'src/worker.ts') }))
  const PATH = '/api/blog-posts'
  const POST = {
    title: 'Café 100%',
    stars: -2_147_483_648,
    price: 0.1,
    draft: false,
    dueAt: '0001-01-01T00:00:00.000Z',
    meta: { tags: ['a'], n: null },
  }
  let user: Awaited<ReturnType<typeof signUp>>

  beforeAll(() => migrate(worker.database.url, join(copy.root, 'drizzle')))
  beforeEach(async () => {
    user = await signUp(worker)
  })

  const create = async (fields) => (await user.post(PATH, { ...POST, ...fields })).data

  test('creates, shows, changes and deletes, for the owner alone', async () => {
    const created = await create()
    const path = `${PATH}/${created.id}`
    const changes = { readAt: '9999-12-31T23:59:59.999Z', extra: [[]], ratio: 1e300 }

    expect(created).toMatchObject({ ...POST, body: null, readAt: null, extra: null })
    expect((await (await signUp(worker)).get(path)).status).toBe(404)
    expect((await user.put(path, { ...created, ...changes })).data).toMatchObject(changes)
    expect((await user.patch(path, { extra: null })).data).toMatchObject({ ...POST, extra: null })
    expect([(await user.delete(path)).status, (await user.get(path)).status]).toEqual([204, 404])
  })

  test('takes every type from a form', async () => {
    const dueAt = '2024-04-13T20:35:31+05:45'
    const body = new URLSearchParams({ ...POST, dueAt, meta: '[1]', pinned: 'on', rank: '' })

    expect((await user.request('POST', PATH, { body })).data).toMatchObject({
      ...POST,
      dueAt: '2024-04-13T14:50:31.000Z',
      meta: [1],
      pinned: true,
      rank: null,
    })
  })

  test('cleans JSON of what Postgres refuses', async () => {
    expect((await create({ meta: { 'a\0': ['\ud800\0'] } })).meta).toEqual({ a: ['\ufffd'] })
  })

  test.each([
    ['status', 'Open'],
    ['status', null],
    ['day', '0000-01-01'],
    ['day', '2024-04-13T20:35:31Z'],
  ])('refuses the %s %j', async (field, value) => {
    const { body } = await user.post(PATH, { ...POST, [field]: value })

    expect(body).toMatchObject({ status: 422, errors: [{ field }] })
  })

  test('answers 422 with each field at fault', async () => {
    const { status, body } = await user.post(PATH, { ...POST, stars: 2 ** 31, meta: undefined })

    expect([status, body.errors.map(({ field }) => field)]).toEqual([422, ['stars', 'meta']])
  })

  test.each([
    { q: 'CAFÉ 100%' },
    { search: 'stars:-2147483648' },
    { search: 'stars:0', searchFields: 'stars:<' },
    { search: 'price:0.1,0.2' },
    { search: 'draft:false' },
    { search: 'status:open' },
    { search: 'day:2024-01-01,2024-02-29' },
    { search: 'dueAt:0001-01-01,1999-12-31' },
  ])('finds by %j', async (query) => {
    const wanted = await create()
    await create({
      title: 'Café 1000',
      stars: 1,
      price: 3,
      draft: true,
      status: 'closed',
      day: '2024-03-01',
      dueAt: '2000-01-01T00:00:00Z',
    })

    expect((await user.get(PATH, query)).data).toEqual([wanted])
  })

  test.each([
    ['body', 'a', 'B'],
    ['rank', -1, 2_147_483_647],
    ['ratio', 5e-324, 1e300],
    ['pinned', false, true],
    ['mood', 'glad', 'sad'],
    ['until', '0001-01-01', '9999-12-31'],
    ['readAt', '0050-01-01T00:00:00.001Z', '9999-01-01T00:00:00.000Z'],
  ])('pages by %s through ties and nulls', async (orderBy, low, high) => {
    for (const value of [high, null, low, null, high, low]) await create({ [orderBy]: value })

    async function sorted(sortedBy) {
      const records = await everyPage(user, PATH, { orderBy, sortedBy, limit: 1 })
      return records.map((record) => record[orderBy])
    }

    expect(await sorted('asc')).toEqual([low, low, high, high, null, null])
    expect(await sorted('desc')).toEqual([high, high, low, low, null, null])
  })

  test('admits 60 of 70 creates at once, and erases them with the account', async () => {
    const answers = await Promise.all(Array.from({ length: 70 }, () => user.post(PATH, POST)))
    const rows = () => worker.sql('select id from blog_posts where owner_id = $1', [user.id])

    expect(statusCounts(answers)).toEqual({ 201: 60, 429: 10 })
    expect(answers.find(({ status }) => status === 429).body.method).toBe('blogPosts.create')
    expect(await rows()).toHaveLength(60)

    await user.delete('/api/me')
    expect(await rows()).toEqual([])
  })

  test('lets a token with photos:read only read', async () => {
    const reader = await signUp(worker, { scope: 'photos:read' })

    expect([(await reader.get(PATH)).status, (await reader.post(PATH, POST)).status]).toEqual([
      200, 403,
    ])
  })

  test('describes the routes in OpenAPI', async () => {
    const { paths, components } = await (await worker.fetch('/openapi.json')).json()

    expect(Object.keys(paths)).toEqual(expect.arrayContaining([`${PATH}/{id}`, '/api/sheep']))
    expect(components.schemas.BlogPost.properties).toMatchObject({
      rank: { type: ['integer', 'null'] },
      dueAt: { type: 'string', format: 'date-time' },
      extra: { anyOf: [{ type: 'object' }, { type: 'array' }, { type: 'null' }] },
    })
  })

  test('binds a repository on photos that reads them, and can write none', async () => {
    const { Container } = await import(join(copy.root, 'src/container.ts'))
    const container = new Container({ ...worker.vars, PHOTOS: {}, IMAGES: {}, FLOOD_GUARD: {} })
    const permissions = new Set(['photos:read', 'photos:write', 'account'])
    const gallery = container.galleries({
      user: { id: user.id, plan: container.config.plans.free, permissions },
      trace: { calls: [] },
    })
    const { id } = await user.photo()

    expect(await gallery.all({ columns: ['id'] })).toEqual([{ id }])
    expect([gallery.create, gallery.updateOrCreate]).toEqual([undefined, undefined])
    for (const method of ['update', 'delete', 'restore', 'forceDelete']) {
      await expect(gallery.skipCriteria()[method](id, {})).rejects.toMatchObject({
        code: 'forbidden',
      })
    }
  })
})
