import { describe, expect, test } from 'vitest'
import { hashOfUser } from '../../src/auth/override-table.ts'
import { everyPage, objectKeys, operatorOf, signUp, statusCounts } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { asOperator } from './backups.ts'

const MINUTE = 60_000
const uploads = (max) => ({ limits: { 'photos.create': [{ name: 'uploads', max, window: '1h' }] } })

const worker = useWorker({ vars: { PLANS: { free: uploads(2), pro: uploads(100) } } })
const elsewhere = useWorker({ sharing: worker })

const pathOf = ({ id }) => `/admin/users/${encodeURIComponent(id)}`
const set = (user, changes) => operatorOf(worker).patch(pathOf(user), changes)
const accountOf = async (user) => (await user.get('/api/me')).data

describe('/admin', () => {
  const closed = useWorker({ sharing: worker, vars: { ADMIN_TOKEN: undefined } })

  test("takes the admin token, and no user's, whatever its claims", async () => {
    const token = worker.vars.ADMIN_TOKEN
    const asUser = await worker.token({ sub: 'operator', scope: 'operator admin system' })

    for (const wrong of [asUser, '', token.slice(0, -1), `${token}0`, token.toUpperCase()]) {
      const response = await worker.fetch('/admin/users', {
        headers: { authorization: `Bearer ${wrong}` },
      })
      expect(response.status).toBe(401)
    }
    expect(worker.neon.count()).toBe(0)
    expect((await operatorOf(worker).get('/api/me')).status).toBe(401)
  })

  test('is 404 without ADMIN_TOKEN', async () => {
    const headers = { authorization: `Bearer ${worker.vars.ADMIN_TOKEN}` }

    for (const path of ['/admin/users', '/admin/status']) {
      expect((await closed.fetch(path, { headers })).status).toBe(404)
    }
  })

  test('reaches each user by their own id, whatever it holds', async () => {
    const dots = ['.', '..']
    const others = ['-', '...', '%2e', '%2E%2E', '%', '%25', '%2F', '/', 'a/', '../status', '\\']
    others.push(
      '?a=b#c',
      'a+b c',
      ' ',
      'a\n',
      '\u2028',
      '\ufeff',
      '*',
      '\u{1f4f7}',
      '€'.repeat(512),
    )
    const byQuery = (userId) => `/admin/users/-?${new URLSearchParams({ userId })}`
    const operator = operatorOf(worker)

    for (const id of [...dots, ...others]) {
      const path = dots.includes(id) ? byQuery(id) : pathOf({ id })
      expect((await operator.patch(path, { suspended: true })).data).toMatchObject({ id })
      expect((await operator.get(byQuery(id))).data).toMatchObject({ id, suspended: true })
    }
    expect((await (await signUp(worker, { sub: '..' })).upload()).code).toBe('suspended')
    expect((await operator.delete(byQuery(''))).code).toBe('bad_request')
    expect((await operator.get('/admin/users/...?userId=.')).data.id).toBe('...')
  })

  test('logs each change, and a 429 with its plan and rule', async () => {
    const user = await signUp(worker)
    await Promise.all([1, 2, 3].map(() => user.upload()))
    await set(user, { plan: 'pro' })
    await operatorOf(worker).delete(pathOf(user))

    const logs = await worker.flushLogs()
    expect(logs.filter(({ event }) => event === 'admin_change')).toMatchObject([
      { action: 'update', user: user.id, changes: { plan: 'pro' } },
      { action: 'erase', user: user.id },
    ])
    expect(logs.find(({ status }) => status === 429)).toMatchObject({
      plan: 'free',
      rules: ['uploads'],
    })
    expect(logs.map(({ method }) => method)).toContain('accounts.update')
    expect(JSON.stringify(logs)).not.toContain(worker.vars.ADMIN_TOKEN)
  })
})

describe('an override', () => {
  test.each(['auth0|5f/7 a%2Fb?#', 'Zoë 🌄'])(
    'wins over the token of %s, who was not yet seen',
    async (id) => {
      expect((await operatorOf(worker).get(pathOf({ id }))).status).toBe(404)
      expect((await set({ id }, { plan: 'pro', quota: { photos: 3 } })).data).toMatchObject({
        id,
        plan: 'pro',
        quota: { photos: 3 },
        suspended: false,
        usage: { photos: 0, bytes: 0 },
        limits: [{ max: 100 }],
      })

      const user = await signUp(worker, { sub: id, plan: 'free' })
      const answers = await Promise.all([1, 2, 3, 4].map(() => user.upload()))

      expect(statusCounts(answers)).toEqual({ 201: 3, 403: 1 })
    },
  )

  test('keeps what a change leaves out, and null clears', async () => {
    const user = await signUp(worker, { plan: 'pro' })
    await set(user, { plan: 'free', quota: { photos: 0, bytes: 7 } })
    await set(user, { quota: { albums: 1, bytes: null } })
    expect(await accountOf(user)).toMatchObject({
      plan: 'free',
      quota: { photos: 0, bytes: null, albums: 1, shares: 1000 },
    })

    const { data } = await set(user, { plan: null, quota: null, suspended: null })

    expect(data).toMatchObject({ plan: null, quota: null, suspended: false })
    expect(await accountOf(user)).toMatchObject({ plan: 'pro', quota: { photos: null } })
    expect(await worker.sql('select from user_overrides where user_id = $1', [user.id])).toEqual([])
  })

  test.each([
    [{ plan: 'Pro' }, 'plan: must be one of free, pro'],
    [{ plan: 'constructor' }, 'plan: must be one of'],
    [{ quota: { photos: -1 } }, 'quota.photos: must not be negative'],
    [{ quota: { bytes: 1.5 } }, 'quota.bytes: must be a whole number'],
    [{ suspended: 'yes' }, 'suspended: must be true or false'],
    [{ suspend: true }, 'suspend'],
  ])('of %j is 422', async (changes, detail) => {
    expect((await set({ id: 'ann' }, changes)).body).toMatchObject({
      status: 422,
      detail: expect.stringContaining(detail),
    })
  })

  test('holds in another isolate within a minute, and so does its end', async () => {
    const user = await signUp(elsewhere)
    expect((await accountOf(user)).plan).toBe('free')

    await set(user, { plan: 'pro' })
    await elsewhere.setClockOffset(MINUTE)
    expect((await accountOf(user)).plan).toBe('pro')

    await set(user, { plan: null })
    await elsewhere.setClockOffset(2 * MINUTE)
    expect((await accountOf(user)).plan).toBe('free')
  })

  test('is never passed over because Postgres failed', async () => {
    const user = await signUp(worker)
    await set(user, { suspended: true })
    worker.database.overrideReads.fail({ times: 1 })

    expect([(await user.get('/api/photos')).code, (await user.get('/api/photos')).code]).toEqual([
      'unavailable',
      'suspended',
    ])
  })

  test('for 100,000 users costs the others no round trip', { tags: 'slow' }, async () => {
    const ids = Array.from({ length: 100_000 }, (_, n) => `paying-${n}`)
    await worker.sql(
      `insert into user_overrides (user_id, user_hash, plan, updated_at)
      select id, hash, 'pro', '2020-01-01' from unnest($1::text[], $2::int[]) as given (id, hash)`,
      [ids, ids.map(hashOfUser)],
    )
    // As after a restart of Postgres, when an isolate reads them all again.
    await worker.sql('update first_row set created_at = created_at')
    await elsewhere.setClockOffset(5 * MINUTE)
    const readAt = Date.now()
    const paying = await signUp(elsewhere, { sub: ids[77_777] })
    expect((await accountOf(paying)).plan).toBe('pro')
    await worker.forget()

    for (let start = 0; start < 1000; start += 50) {
      // The clock stands still, since the next reading would otherwise come on a slow machine.
      await elsewhere.setClockOffset(5 * MINUTE - (Date.now() - readAt))
      const users = await Promise.all(
        Array.from({ length: 50 }, (_, n) => signUp(elsewhere, { sub: `other-${start + n}` })),
      )
      await Promise.all(users.map((user) => user.get('/api/albums')))
    }

    const { neon, database, upstash } = worker
    expect([neon.count(), database.overrideReads.count(), upstash.count()]).toEqual([1000, 0, 0])
    await worker.sql("delete from user_overrides where user_id like 'paying-%'")
  })
})

test('a suspended user can only see and erase their account, and stays suspended', async () => {
  const user = await signUp(worker)
  const { id } = await user.photo()
  await set(user, { suspended: true })
  await worker.forget()

  const refused = [
    await user.get('/api/photos'),
    await user.upload(),
    await user.post('/api/albums', {}),
    await user.delete(`/api/photos/${id}`),
    await user.get('/api/changes'),
  ]
  const signingIn = await worker.fetch('/login', {
    method: 'POST',
    body: new URLSearchParams({ token: user.token }),
  })
  expect(new Set(refused.map(({ status, code }) => `${status} ${code}`))).toEqual(
    new Set(['403 suspended']),
  )
  expect([signingIn.status, worker.upstash.count()]).toEqual([403, 0])

  expect((await accountOf(user)).usage.photos).toBe(1)
  expect((await user.delete('/api/me')).status).toBe(204)
  expect((await user.upload()).code).toBe('suspended')

  await set(user, { suspended: false })
  expect((await user.upload()).status).toBe(201)
})

describe('the list of users', () => {
  const fresh = useWorker()

  test('comes in each order, page by page', async () => {
    const [many, large] = [
      await signUp(fresh, { sub: 'many' }),
      await signUp(fresh, { sub: 'large' }),
    ]
    await Promise.all([many.photo(), many.photo()])
    await large.photo(uniqueJpeg({ bytes: 50_000 }))
    const operator = operatorOf(fresh)
    for (const id of ['unseen-a', 'unseen-b'])
      await operator.patch(pathOf({ id }), { suspended: true })

    async function idsBy(orderBy, sortedBy = '') {
      const users = await everyPage(operator, '/admin/users', { orderBy, sortedBy, limit: 1 })
      return users.map(({ id }) => id)
    }

    expect(await idsBy('')).toEqual(['unseen-b', 'unseen-a', 'large', 'many'])
    expect(await idsBy('bytes')).toEqual(['large', 'many', 'unseen-b', 'unseen-a'])
    expect(await idsBy('photos')).toEqual(['many', 'large', 'unseen-b', 'unseen-a'])
    expect(await idsBy('bytes', 'asc')).toEqual(['unseen-a', 'unseen-b', 'many', 'large'])

    const cursor = (await operator.get('/admin/users', { limit: 1 })).meta.nextCursor
    for (const query of [
      { orderBy: 'bytes', cursor },
      { sortedBy: 'asc', cursor },
      { sortedBy: 'up' },
    ]) {
      expect((await operator.get('/admin/users', query)).code).toBe('invalid_query')
    }
  })
})

describe('fstop users', () => {
  const users = (args, input) => asOperator(worker, ['users', ...args], input)
  const asJson = async (...args) => JSON.parse((await users([...args, '--json'])).stdout)

  test('sets, suspends, shows and lists', async () => {
    const id = 'ada \x1b[31m'

    expect(await asJson('set', id, '--plan', 'pro', '--photos', '5')).toMatchObject({
      plan: 'pro',
      quota: { photos: 5 },
    })
    expect(await asJson('suspend', id)).toMatchObject({ plan: 'pro', suspended: true })
    expect((await users(['show', id])).stdout).toMatch(
      /^ada \?\[31m +pro +5 photos +yes +0 +0 .*^photos\.create +uploads +100 of 100/ms,
    )
    expect(await asJson('list', '--limit', '1')).toMatchObject([{ id }])
    expect(await asJson('unsuspend', id)).toMatchObject({ suspended: false })
    expect(await asJson('set', id, '--plan', 'none')).toMatchObject({
      plan: null,
      quota: { photos: 5 },
    })
  })

  test('reaches a user whose id is a path', async () => {
    expect(await asJson('suspend', '..')).toMatchObject({ id: '..', suspended: true })
    expect(await asJson('erase', '.', '--yes')).toEqual({ id: '.', erased: true })
  })

  test("shows an id's control characters to no terminal", async () => {
    const id = 'eve\u202e\u009b'

    expect((await users(['suspend', id])).stdout).toMatch(/^eve\?\? /m)
    expect((await users(['show', id, '--json'])).stdout).toContain('"id": "eve\\u202e\\u009b"')
    expect((await users(['erase', id, '--yes'])).stdout).toBe('Erased "eve\\u202e\\u009b".\n')
  })

  test('erases only when it is told to', async () => {
    const [ann, bob] = [await signUp(worker), await signUp(worker)]
    const keys = [await ann.photo(), await bob.photo()].map(({ id }) => `originals/${id}`)
    const left = async () => (await objectKeys(worker)).filter((key) => keys.includes(key)).length

    for (const answer of ['', 'no\n']) {
      expect(await users(['erase', ann.id], answer)).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('with 1 photos?'),
      })
    }
    expect(await left()).toBe(2)

    expect((await users(['erase', ann.id], 'y\n')).status).toBe(0)
    expect((await users(['erase', bob.id, '--yes'])).status).toBe(0)
    expect(await left()).toBe(0)
  })
})
