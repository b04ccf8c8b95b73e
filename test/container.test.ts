import { randomUUID } from 'node:crypto'
import { beforeAll, expect, test } from 'vitest'
import { newTrace } from '../src/auth/principal.ts'
import { Container } from '../src/container.ts'
import { takenBetween } from '../src/photos/photo-criteria.ts'
import { useDatabase } from './support/database.ts'
import { useRedis } from './support/redis.ts'

const database = useDatabase()
const redis = useRedis()
const once = [{ name: 'once', max: 1, window: '1h' }]
const april = takenBetween('2024-04-01T00:00:00', '2024-04-30T23:59:59')
let container: Container

beforeAll(() => {
  const tiny = [{ name: 'tiny', unit: 'bytes', max: 1, window: '1h' }]

  container = new Container({
    ...database.vars,
    ...redis.vars,
    ...{ PHOTOS: {}, IMAGES: {}, FLOOD_GUARD: {} },
    JWT_SECRET: 'j'.repeat(32),
    SIGNING_SECRET: 's'.repeat(32),
    LIMITER_TIMEOUT_MS: 10_000,
    PLANS: {
      // Every upload is over the quota, and so ends before it needs a bucket.
      free: {
        quota: { photos: 0 },
        limits: { 'albums.create': once, 'photos.all': once, 'photos.create': tiny },
      },
    },
  })
})

function callerWith(...permissions) {
  const plan = container.config.plans.free
  return { user: { id: randomUUID(), plan, permissions: new Set(permissions) }, trace: newTrace() }
}

test('a repository derived by pushCriteria is still authorized, limited and logged', async () => {
  const oneByte = {
    body: { length: 1, overhead: 0, chunks: () => [], fields: () => [] },
    fields: [],
  }
  const [reader, writer] = [callerWith('photos:read'), callerWith('photos:write')]
  const create = (caller) => container.photos(caller).pushCriteria(april).create(oneByte)
  await create(writer).catch(() => {})

  await expect(create(reader)).rejects.toMatchObject({ code: 'forbidden' })
  await expect(create(writer)).rejects.toMatchObject({
    code: 'rate_limited',
    method: 'photos.create',
  })
  expect(writer.trace.calls.at(-1)).toMatchObject({
    method: 'photos.create',
    outcome: 'rate_limited',
  })
})

test("no shorthand reaches a limited method's work for free", async () => {
  const caller = callerWith('photos:read', 'photos:write')
  const [albums, photos] = [container.albums(caller), container.photos(caller)]
  await albums.updateOrCreate({ name: 'first' }, {})
  await photos.findBy('size', 1)

  await expect(albums.updateOrCreate({ name: 'second' }, {})).rejects.toMatchObject({
    method: 'albums.create',
  })
  await expect(photos.getByCriteria(april)).rejects.toMatchObject({ method: 'photos.all' })
  expect(await albums.updateOrCreate({ name: 'first' }, { description: 'x' })).toMatchObject({
    description: 'x',
  })
})

test('the photo repository inherits no generic way to create', () => {
  expect(container.photos(callerWith()).updateOrCreate).toBeUndefined()
})

test.each(['photos', 'uploads', 'albums', 'shares', 'users', 'changes'])(
  'no method of %s, inherited or private, does anything for a caller with no permission',
  async (name) => {
    const caller = callerWith()
    const repository = container[name](caller)
    const methods = []
    for (
      let own = Object.getPrototypeOf(repository);
      own !== Object.prototype;
      own = Object.getPrototypeOf(own)
    ) {
      methods.push(...Object.getOwnPropertyNames(own).filter((one) => one !== 'constructor'))
    }

    for (const method of methods) {
      const takesList = ['withCriteria', 'whereIds', 'among'].includes(method)
      const result = repository[method](takesList ? [] : caller.user.id, [])
      if (result instanceof Promise)
        await expect(result, method).rejects.toMatchObject({ code: 'forbidden' })
    }
    expect(methods.length).toBeGreaterThan(0)
    expect(database.neon.count()).toBe(0)
  },
)

test('a method that no access list names is forbidden to everyone', async () => {
  const caller = callerWith('photos:read', 'photos:write', 'account')
  const albums = container.albums(caller).skipCriteria()
  const { id } = await albums.create({ name: 'Kept' })

  await expect(albums.forceDelete(id)).rejects.toMatchObject({ code: 'forbidden' })
  expect(await albums.count()).toBe(1)
  expect(container.users(caller).delete).toBeUndefined()
})
