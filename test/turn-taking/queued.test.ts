import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { queued } from '../../src/turn-taking/queued.ts'
import { createTurns, type Turns } from '../../src/turn-taking/turns.ts'
import { FAR } from '../support/far.ts'

const MINUTE = 60_000
let turns: Turns

beforeEach(() => {
  vi.useFakeTimers()
  turns = createTurns(10_000)
})
afterEach(() => vi.useRealTimers())

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

/** Each method takes as long as it is told to. */
function photosOf(user) {
  const repository = { find: wait, paginate: wait, stats: wait, forceDelete: wait, create: wait }
  return queued(repository, {
    turns,
    user,
    reads: ['find', 'paginate', 'stats'],
    writes: ['forceDelete'],
  })
}

const atOnce = (count, call) => Promise.all(Array.from({ length: count }, call))

async function inTurn(count, call) {
  for (let made = 0; made < count; made++) await call()
}

/** Runs all the named works at once, and gives the milliseconds that each took. */
async function timesOf(works) {
  const startedAt = performance.now()
  const times = {}
  const ended = Object.entries(works).map(async ([name, work]) => {
    await work()
    times[name] = performance.now() - startedAt
  })

  await Promise.all([...ended, vi.advanceTimersByTimeAsync(2 * MINUTE)])
  return times
}

test('a user has four lookups, four writes and one list in progress, and any uploads', async () => {
  const ann = photosOf('ann')

  const times = await timesOf({
    lookups: () => atOnce(8, () => ann.find(100)),
    writes: () => atOnce(8, () => ann.forceDelete(100)),
    lists: () => atOnce(8, () => ann.paginate(100)),
    uploads: () => atOnce(8, () => ann.create(100)),
  })

  expect(times).toEqual({ lookups: 200, writes: 200, lists: 800, uploads: 100 })
})

test('nobody waits for another user', async () => {
  const [ann, bob] = ['ann', 'bob'].map(photosOf)

  const { other } = await timesOf({
    busy: () => atOnce(100, () => Promise.all([ann.find(200), ann.paginate(200)])),
    other: () => Promise.all([bob.find(10), bob.paginate(10)]),
  })

  expect(other).toBe(10)
})

test('with 80 ms to Postgres, two users each make 750 calls a minute after a cached answer', async () => {
  const [ann, bob, cy] = ['ann', 'bob', 'cy'].map(photosOf)
  await timesOf({ cached: () => cy.stats(1) })

  const times = await timesOf({
    ann: () => inTurn(750, () => ann.paginate(80)),
    bob: () => inTurn(750, () => bob.paginate(80)),
  })

  expect(times).toEqual({ ann: MINUTE, bob: MINUTE })
})

test('with 150 ms to R2, neither 15 deletes nor the next list are slower beside another user', async () => {
  const [ann, bob] = ['ann', 'bob'].map(photosOf)
  const tidy = () => atOnce(15, () => ann.forceDelete(160)).then(() => ann.paginate(10))

  const alone = await timesOf({ tidy })
  const beside = await timesOf({ tidy, other: () => inTurn(100, () => bob.paginate(10)) })

  expect({ alone: alone.tidy, beside: beside.tidy }).toEqual({ alone: 650, beside: 650 })
})

test.each([50, 260])('%i distant deletes at once all pass, and hold up no list', async (count) => {
  const ann = photosOf('ann')
  const deleteMs = 2 * (FAR.neonMs + FAR.r2WriteMs)

  const times = await timesOf({
    deletes: () => atOnce(count, () => ann.forceDelete(deleteMs)),
    list: () => ann.paginate(FAR.neonMs),
  })

  expect(times).toEqual({ deletes: Math.ceil(count / 4) * deleteMs, list: FAR.neonMs })
})

test('the five lists of a grid wait only for each other’s trips', async () => {
  const ann = photosOf('ann')

  const times = await timesOf({ grid: () => atOnce(5, () => ann.paginate(FAR.neonMs)) })

  expect(times).toEqual({ grid: 5 * FAR.neonMs })
})

test('a call that has waited a minute for its turn is unavailable', async () => {
  const ann = photosOf('ann')

  const { refusal } = await timesOf({
    stuck: () => ann.stats(2 * MINUTE),
    refusal: () => expect(ann.stats(1)).rejects.toMatchObject({ code: 'unavailable' }),
  })

  expect(refusal).toBe(MINUTE)
})
