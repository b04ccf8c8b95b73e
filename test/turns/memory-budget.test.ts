import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { memoryBudget } from '../../src/turns/memory-budget.ts'

const MB = 1_000_000
const PATIENCE_MS = 10_000
let memory: ReturnType<typeof memoryBudget>

beforeEach(() => {
  vi.useFakeTimers()
  memory = memoryBudget(PATIENCE_MS)
})
afterEach(() => vi.useRealTimers())

/** Work that holds its memory until `end()`. */
function claim(holder, megabytes) {
  const ended = Promise.withResolvers<void>()
  const work = {
    state: 'waiting',
    async end() {
      ended.resolve()
      await pass(0)
    },
    async fail() {
      ended.reject(new Error())
      await pass(0)
    },
  }

  function start() {
    work.state = 'running'
    return ended.promise
  }
  memory.run(holder, megabytes * MB, start).then(
    () => Object.assign(work, { state: 'done' }),
    ({ code }) => Object.assign(work, { state: code ?? 'failed' }),
  )
  return work
}

const claims = (holder, count, megabytes) =>
  Array.from({ length: count }, () => claim(holder, megabytes))
const running = (works) => works.filter(({ state }) => state === 'running').length
const pass = (ms) => vi.advanceTimersByTimeAsync(ms)

describe('the memory budget', () => {
  test('gives one user half, and the next a half of the rest', async () => {
    const users = ['ann', 'bob', 'cy'].map((name) => claims(name, 64, 1))
    await pass(0)

    expect(users.map(running)).toEqual([32, 16, 8])
    expect(memory.isCrowded).toBe(false)
  })

  test('is never overdrawn, and says when a user waits for others', async () => {
    const works = ['ann', 'bob', 'cy', 'dee'].map((name) => claim(name, 20))
    await pass(0)
    expect([running(works), memory.isCrowded]).toEqual([3, true])

    await works[0].fail()
    expect(works.map(({ state }) => state)).toEqual(['failed', 'running', 'running', 'running'])
  })

  test('lets users take turns, whoever came first', async () => {
    const [[first, second], other] = [claims('ann', 2, 60), claim('bob', 60)]

    await first.end()
    expect([second.state, other.state]).toEqual(['waiting', 'running'])
  })

  test('refuses work that has waited while none of its user’s ended', async () => {
    const [first, second, third] = claims('ann', 3, 30)

    await pass(PATIENCE_MS - 1000)
    await first.end()
    await pass(PATIENCE_MS - 1000)
    expect([second.state, third.state]).toEqual(['running', 'waiting'])

    await pass(1000)
    expect([second.state, third.state]).toEqual(['running', 'unavailable'])
  })

  test('keeps a user waiting for as long as others take their turns, up to a minute', async () => {
    const works = Array.from({ length: 9 }, (_, user) => claim(`user ${user}`, 60))

    for (let turn = 0; turn < 7; turn++) {
      await pass(PATIENCE_MS - 1000)
      await works.find(({ state }) => state === 'running').end()
    }

    expect(works.filter(({ state }) => state === 'unavailable')).toEqual([works[1], works[2]])
  })

  test("lets 256 of a user's claims wait, and refuses more at once", async () => {
    const works = claims('ann', 258, 30)
    await pass(0)

    expect(works.slice(-2).map(({ state }) => state)).toEqual(['waiting', 'unavailable'])
  })

  test('takes back what a cancelled request held', async () => {
    claim('ann', 60)
    await pass(0)
    // This is all that happens when the runtime cancels a request.
    vi.clearAllTimers()

    const next = claim('bob', 60)
    await pass(4000)
    expect(next.state).toBe('waiting')
    await pass(2000)
    expect(next.state).toBe('running')
  })
})
