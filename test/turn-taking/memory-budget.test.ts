import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { memoryBudget } from '../../src/turn-taking/memory-budget.ts'

const MB = 1_000_000
const STORAGE_TIMEOUT_MS = 10_000
let memory: ReturnType<typeof memoryBudget>

beforeEach(() => {
  vi.useFakeTimers()
  memory = memoryBudget(STORAGE_TIMEOUT_MS)
})
afterEach(() => vi.useRealTimers())

/** Work that holds its memory until `end()`. */
function claim(holder, megabytes, timeoutMs = undefined) {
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
  memory.run(holder, megabytes * MB, start, timeoutMs).then(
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
    const [ann, bob, cy] = ['ann', 'bob', 'cy'].map((name) => claims(name, 64, 1))
    await pass(0)

    expect({ ann: running(ann), bob: running(bob), cy: running(cy) }).toEqual({
      ann: 32,
      bob: 16,
      cy: 8,
    })
    expect(memory.isCrowded).toBe(false)
  })

  test('is never overdrawn, and says when a user waits for others', async () => {
    const works = ['ann', 'bob', 'cy', 'dee'].map((name) => claim(name, 20))
    await pass(0)
    expect(running(works)).toBe(3)
    expect(memory.isCrowded).toBe(true)

    await works[0].fail()
    expect(works.map(({ state }) => state)).toEqual(['failed', 'running', 'running', 'running'])
  })

  test('lets users take turns, whoever came first', async () => {
    const [[first, second], other] = [claims('ann', 2, 60), claim('bob', 60)]

    await first.end()
    expect([second.state, other.state]).toEqual(['waiting', 'running'])
  })

  test('serves a newcomer after one round, however long the queues of others are', async () => {
    const [ann, bob] = ['ann', 'bob'].map((name) => claims(name, 100, 30))
    const newcomer = claim('cy', 30)

    await ann[0].end()

    expect(newcomer.state).toBe('running')
    expect({ ann: running(ann), bob: running(bob) }).toEqual({ ann: 0, bob: 1 })
  })

  test('serves a newcomer before a crowd that came earlier', async () => {
    const crowd = Array.from({ length: 60 }, (_, n) => claim(`stalled ${n}`, 30))
    const newcomer = claim('cy', 30)

    await crowd[0].end()

    expect(newcomer.state).toBe('running')
  })

  test("refuses none of a user's work while their queue moves", async () => {
    const works = claims('ann', 5, 30)

    for (const work of works) {
      await pass(50_000)
      await work.end()
    }

    expect(works.map(({ state }) => state)).toEqual(Array(5).fill('done'))
  })

  test('refuses work that has waited for a minute, and leaves running work alone', async () => {
    const [first, second] = claims('ann', 2, 30)

    await pass(59_000)
    expect(second.state).toBe('waiting')
    await pass(1000)
    expect(second.state).toBe('unavailable')
    expect(first.state).toBe('running')
  })

  test('with a timeout of 0, starts or refuses at once', async () => {
    const [fits, doesNot] = [claim('ann', 60, 0), claim('bob', 60, 0)]
    await pass(0)

    expect(fits.state).toBe('running')
    expect(doesNot.state).toBe('unavailable')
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

  test('takes back what cancelled requests were waiting for, too', async () => {
    claims('ann', 20, 60)
    await pass(0)
    vi.clearAllTimers()
    await pass(5000)

    const next = claim('ann', 64, 0)
    await pass(0)
    expect(next.state).toBe('running')
  })

  test('does not take back twice from work that outlived its lease', async () => {
    const late = claim('ann', 60)
    await pass(0)
    vi.clearAllTimers()
    await pass(5000)

    const works = claims('ann', 2, 60)
    await late.end()
    expect(running(works)).toBe(1)
  })
})
