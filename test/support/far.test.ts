import { expect, test } from 'vitest'
import { FAR } from './far.ts'
import { stall } from './stalled.ts'
import { useWorker } from './worker.ts'

const entry = 'test/support/probe-worker.ts'
const profile = { ...FAR, r2ReadMs: 60, r2WriteMs: 100, neonMs: 50, upstashMs: 40 }
const worker = useWorker({ entry, profile })
const hasty = useWorker({
  entry,
  sharing: worker,
  profile: { ...FAR, r2WriteMs: 0, roundTripMs: 0, waitUntilMs: 100 },
})

const probe = async (path, on = worker) => (await on.fetch(path)).json()
const isWorking = async (key) => (await probe('/working', hasty)).value.includes(key)

/** What the probe's `work` has done, or has tried to. */
async function effectsOf(key, on) {
  const { objects } = await on.bucket.list({ prefix: key })
  return { objects: objects.length, redis: await on.redis.command('GET', key) }
}

// Only the least time is asserted, which no load on the machine can break.
test.each([
  ['/head?key', profile.r2ReadMs],
  ['/put?key', profile.r2WriteMs],
  ['/multipart?key', 3 * profile.r2WriteMs],
  ['/sql', profile.neonMs],
  ['/redis?key', profile.upstashMs],
])('%s takes %i ms more than the phone’s round trip', async (path, ms) => {
  await probe(path)
  const startedAt = performance.now()

  expect(await probe(path)).toHaveProperty('value')
  // Timers count whole milliseconds.
  expect(performance.now() - startedAt).toBeGreaterThan(profile.roundTripMs + ms - 5)
})

test('calls are still recorded, and faults still take hold', async () => {
  worker.r2.loseReply('put')
  worker.neon.fail()
  worker.upstash.fail()

  const answers = await Promise.all(['/put?lost', '/sql', '/redis?n'].map((path) => probe(path)))

  for (const answer of answers) expect(answer).toHaveProperty('error')
  expect(await worker.bucket.head('lost')).not.toBeNull()
  expect(worker.r2.calls).toMatchObject([{ operation: 'put', key: 'lost' }])
})

test('the deadlines are those of production', () => {
  expect(Object.keys(worker.vars).filter((name) => name.endsWith('_TIMEOUT_MS'))).toEqual([])
})

test('work after the answer runs to its end if it is in time', async () => {
  await probe('/work-after-answer?prompt')

  const effects = () => effectsOf('prompt', worker)
  await expect.poll(effects, { timeout: 20_000 }).toEqual({ objects: 1, redis: '1' })
})

test.each([
  ['its answer', 'after', () => {}],
  ['its client has hung up', 'before', (request) => request.hangUp()],
  ['its client has closed', 'before', (request) => request.close()],
])('a request that works on too long after %s has no further effect', async (name, when, leave) => {
  const key = name.replaceAll(' ', '-')
  const held = hasty.neon.hold()
  const request = stall(hasty.url, `/work-${when}-answer?${key}`, {})
  await (when === 'after' ? request.answer : held.reached)

  leave(request)
  await expect.poll(() => isWorking(key), { timeout: 20_000 }).toBe(false)
  held.release()
  // The same work, begun later, has had the time to finish.
  await probe('/work-before-answer?later', hasty)

  expect(await effectsOf(key, hasty)).toEqual({ objects: 0, redis: null })
  request.hangUp()
})

test('Postgres restarts before each run of the job', async () => {
  const startOfPostgres = async () => (await worker.sql('select pg_postmaster_start_time() t'))[0].t
  const before = await startOfPostgres()

  await worker.scheduled()

  expect(await startOfPostgres()).not.toEqual(before)
  expect(await worker.bucket.head('swept')).not.toBeNull()
  expect(await probe('/sql')).toEqual({ value: [{ one: 1 }] })
})
