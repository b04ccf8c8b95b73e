import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { Pacer } from '../../src/turns/pacer.ts'

const RUN_MS = 100_000
const NETWORK_MS = 40
let pacer: Pacer

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

beforeEach(async () => {
  vi.useFakeTimers()
  pacer = new Pacer(10_000)
  await Promise.all([pacer.run('first', () => wait(NETWORK_MS)), vi.advanceTimersByTimeAsync(5000)])
})
afterEach(() => vi.useRealTimers())

/** Runs each user's loops for 100 s, and gives the seconds of work that each user got. */
async function secondsOfWork(users) {
  const until = performance.now() + RUN_MS
  const seconds = Object.fromEntries(Object.keys(users).map((user) => [user, 0]))

  async function loop(user, workMs) {
    while (performance.now() < until) {
      await pacer.run(user, () => wait(NETWORK_MS + workMs))
      seconds[user] += workMs / 1000
    }
  }
  const loops = Object.entries(users).flatMap(([user, { workMs, atOnce = 1 }]) =>
    Array.from({ length: atOnce }, () => loop(user, workMs)),
  )
  await Promise.all([...loops, vi.advanceTimersByTimeAsync(2 * RUN_MS)])
  return seconds
}

test('a user who is alone never pauses between slow calls', async () => {
  const { ann } = await secondsOfWork({ ann: { workMs: 160 } })

  expect(ann).toBeCloseTo(80)
})

test('many calls at once get that user no more than one core', async () => {
  const { ann } = await secondsOfWork({ ann: { workMs: 160, atOnce: 16 } })

  expect(ann).toBeLessThan(106)
})

test('beside others a slow user gets a fifth of the time, and a quick one is not held up', async () => {
  const { ann, bob } = await secondsOfWork({ ann: { workMs: 160, atOnce: 8 }, bob: { workMs: 10 } })

  expect(ann).toBeGreaterThan(18)
  expect(ann).toBeLessThan(24)
  expect(bob).toBeCloseTo(20)
})

test('a user has four calls in progress at most, and others do not wait for them', async () => {
  const started = []
  const call = (user) =>
    pacer.run(user, () => {
      started.push(user)
      return wait(1000)
    })

  const calls = Promise.all([...Array.from({ length: 6 }, () => call('ann')), call('bob')])
  await vi.advanceTimersByTimeAsync(1)

  expect(started).toEqual(['ann', 'ann', 'ann', 'ann', 'bob'])
  await Promise.all([calls, vi.advanceTimersByTimeAsync(5000)])
})
