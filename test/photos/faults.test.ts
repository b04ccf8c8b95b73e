// Cuts each step of upload, delete and erase, and checks that nothing is lost or left behind.
import { request } from 'node:http'
import * as fc from 'fast-check'
import { beforeAll, describe, expect, test } from 'vitest'
import { formWith, objectKeys, sha256Of, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { DAY, movablePostgresClock } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker()
let movePostgres: (ms: number) => Promise<unknown>

beforeAll(async () => {
  movePostgres = await movablePostgresClock(worker)
})

const IN_PARTS = 5 * 1024 * 1024 + 1000

/** Each act gets a user who has one photo, and says which contents must exist if it succeeds. */
const ACTS = {
  upload: (user, _, bytes = uniqueJpeg()) => ({ adds: bytes, send: () => user.upload(bytes) }),
  'upload in parts': (user, _, bytes = uniqueJpeg({ bytes: IN_PARTS })) => ({
    adds: bytes,
    send: () => user.upload(formWith(bytes)),
  }),
  duplicate: (user, first) => ({ send: () => user.upload(first.bytes) }),
  trash: (user, first) => ({ send: () => user.delete(`/api/photos/${first.id}`) }),
  delete: (user, first) => ({
    removes: true,
    send: () => user.delete(`/api/photos/${first.id}?force=true`),
  }),
  erase: (user) => ({ removes: true, send: () => user.delete('/api/me') }),
}

const SERVICES = ['upstash', 'neon', 'r2']

/** Runs an act with one call cut. Returns the calls made, and the photos that must now last. */
async function attempt(name, cut = undefined) {
  const user = await signUp(worker, { plan: 'pro' })
  const bytes = uniqueJpeg()
  const first = { ...(await user.photo(bytes)), bytes }
  const { send, adds, removes } = ACTS[name](user, first)
  await worker.forget()

  const fault = cut && worker[cut.service][cut.how]({ nth: cut.nth })
  const { status, data } = await send()
  const calls = Object.fromEntries(SERVICES.map((service) => [service, worker[service].count()]))
  fault?.release()

  expect(fault?.hits ?? 1, JSON.stringify(cut)).toBe(1)
  expect([200, 201, 204, 503], JSON.stringify(cut)).toContain(status)
  const acknowledged = [...(removes ? [] : [first]), ...(adds && data ? [data] : [])]
  return { calls, acknowledged, gone: removes && status === 204 ? [first] : [] }
}

/** Runs the scheduled job now, and again when every stray object is old enough to be swept. */
async function sweepAll() {
  await worker.scheduled()
  await movePostgres(8 * DAY)
  await worker.scheduled()
  await movePostgres(0)
}

async function expectWhole(acknowledged) {
  const rows = await worker.sql('select id, path, sha256 from photos order by id')
  expect(await objectKeys(worker)).toEqual(rows.map(({ path }) => path))

  for (const { id, sha256, urls } of acknowledged) {
    expect(rows).toContainEqual(expect.objectContaining({ id, sha256 }))
    expect(sha256Of(await (await fetch(urls.original)).bytes())).toBe(sha256)
  }

  const miscounted = await worker.sql(`
    select id from users where (photo_count, photo_bytes) <>
      (select count(*), coalesce(sum(size), 0) from photos where owner_id = users.id)`)
  expect(miscounted).toEqual([])
}

test('whichever call fails, before or after its effect, the sweep leaves everything whole', async () => {
  const cuts = []
  for (const name of Object.keys(ACTS)) {
    const { calls } = await attempt(name)
    for (const service of SERVICES) {
      for (let nth = 1; nth <= calls[service]; nth++) {
        cuts.push({ name, service, nth, how: 'fail' }, { name, service, nth, how: 'loseReply' })
      }
    }
  }
  const everyCut = fc.shuffledSubarray(cuts, { minLength: cuts.length })
  const [shuffled] = await fc.sample(everyCut, { seed: 20_240_413, numRuns: 1 })

  const outcomes = []
  for (const [index, cut] of shuffled.entries()) {
    // Past the pause that follows a Redis failure, so that each act makes all of its calls.
    await worker.setClockOffset(index * 4000)
    outcomes.push(await attempt(cut.name, cut))
  }
  const [{ count: rowCount }] = await worker.sql('select count(*)::int from photos')
  expect((await objectKeys(worker)).length).toBeGreaterThan(rowCount)

  await sweepAll()

  expect(cuts.length).toBeGreaterThan(40)
  await expectWhole(outcomes.flatMap(({ acknowledged }) => acknowledged))
  for (const { urls } of outcomes.flatMap(({ gone }) => gone)) {
    expect((await fetch(urls.original)).status).toBe(404)
  }
}, 120_000)

function startRequest(user, method, path, bytes = Buffer.alloc(0), sent = bytes.length) {
  const headers = { authorization: `Bearer ${user.token}`, 'content-length': bytes.length }
  const sending = request(`${worker.url}${path}`, { method, headers }).on('error', () => {})
  sending.write(bytes.subarray(0, sent))
  if (sent === bytes.length) sending.end()
  return sending
}

test.each([
  ['half way through an upload', 'r2', 'uploadPart', 'upload', 6_000_000],
  ['while the object is written', 'r2', 'put', 'upload'],
  ['while the row is written', 'neon', /insert into "photos"/, 'upload'],
  ['while the row is deleted', 'neon', /delete from "photos"/, 'delete'],
  ['while the objects are erased', 'r2', 'delete', 'erase'],
])(
  'a client that hangs up %s leaves everything whole',
  async (_, service, call, act, sent = undefined) => {
    await worker.sql('update installation set swept_through = null')
    const user = await signUp(worker, { plan: 'pro' })
    const first = await user.photo()
    const held = worker[service].holdReply(call)

    const sending = {
      upload: () =>
        startRequest(user, 'POST', '/api/photos', uniqueJpeg({ bytes: sent && 2 * sent }), sent),
      delete: () => startRequest(user, 'DELETE', `/api/photos/${first.id}?force=true`),
      erase: () => startRequest(user, 'DELETE', '/api/me'),
    }[act]()
    await held.reached
    sending.destroy()
    held.release()
    await worker.flushLogs()
    await sweepAll()

    await expectWhole(act === 'upload' ? [first] : [])
    if (sent) expect((await user.get('/api/photos')).data).toHaveLength(1)
  },
)

describe.each([
  [10001, 'We encountered an internal error. Please try again.'],
  [10043, 'Please look at https://www.cloudflarestatus.com for issues.'],
])('when R2 answers %i', (code, text) => {
  const failure = { message: `put: ${text} (${code})` }

  test.each([
    ['put', 2000],
    ['uploadPart', IN_PARTS],
    ['complete', IN_PARTS],
  ])('once, %s is tried again and the phone sees nothing of it', async (operation, size) => {
    const bytes = uniqueJpeg({ bytes: size })
    const fault = worker.r2.answer(failure, { operation, times: 1 })

    const { urls } = await (await signUp(worker)).photo(bytes)

    expect(fault.hits).toBe(1)
    expect(sha256Of(await (await fetch(urls.original)).bytes())).toBe(sha256Of(bytes))
  })

  test('three times, the answer is 503', async () => {
    const fault = worker.r2.answer(failure, 'put')

    expect([(await (await signUp(worker)).upload()).status, fault.hits]).toEqual([503, 3])
  })
})

describe('with short deadlines', () => {
  const impatient = useWorker({ vars: { DATABASE_TIMEOUT_MS: 500, STORAGE_TIMEOUT_MS: 500 } })

  test.each([
    ['Postgres', 'neon', /insert into "photos"/],
    ['R2', 'r2', 'put'],
  ])(
    'when %s hangs, the answer is 503 by the deadline, with every charge refunded',
    async (_, service, call) => {
      const user = await signUp(impatient)
      impatient[service].hang(call)

      const { code, headers } = await user.upload(uniqueJpeg({ bytes: 2_000_000 }))

      expect([code, headers.get('retry-after')]).toEqual(['unavailable', '5'])
      expect(headers.get('ratelimit')).toMatch(/"uploads";r=10;.*"upload-bytes";r=524288000;/)
    },
  )
})
