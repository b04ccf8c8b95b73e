import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { MemoryLimiter } from '../../src/limits/memory/memory-limiter.ts'
import { limitHeaders } from '../../src/limits/rate-limit-headers.ts'
import { RefusalCache } from '../../src/limits/refusal-cache.ts'
import { rateLimited } from '../../src/proxies/rate-limited.ts'

const WRITES = { name: 'writes', max: 10, window: '10m', refund: false }

beforeEach(() => void vi.useFakeTimers({ now: Date.UTC(2030, 0, 1) }))
afterEach(() => void vi.useRealTimers())

/** An album whose `change` costs whatever it is given. */
function setUp(rules, calls = { change: (cost) => cost }) {
  const memory = new MemoryLimiter()
  const trips = vi.spyOn(memory, 'charge')
  const work = vi.fn(async (_cost) => {})
  const onStatus = vi.fn()
  const albums = rateLimited(
    { add: async () => {}, remove: async () => {}, change: work },
    { name: 'albums', user: 'ada', limiter: new RefusalCache(memory), rules, calls, onStatus },
  )

  const headers = () => limitHeaders(onStatus.mock.lastCall[0])
  async function left(method) {
    await albums[method]()
    return onStatus.mock.lastCall[0][0].remaining + 1
  }
  return { albums, trips, work, headers, left }
}

test('a cost may be a plain number', async () => {
  const { albums, headers } = setUp({ change: [WRITES] }, { change: 4 })
  await albums.change()

  expect(headers().RateLimit).toBe('"writes";r=6;t=600')
})

test('a refusal is not repeated for a smaller cost, and a cost of 0 asks nobody', async () => {
  const { albums, trips, work } = setUp({ change: [WRITES] })
  await albums.change(8)
  await expect(albums.change(3)).rejects.toMatchObject({ code: 'rate_limited' })
  await albums.change(2)
  await albums.change(0)

  expect(work.mock.calls).toEqual([[8], [2], [0]])
  expect(trips).toHaveBeenCalledTimes(3)
})

test.each([-1, 0.5, Number.NaN, Infinity, '2', null, undefined, [[1]], { add: -1 }])(
  'a cost of %j is a bug, even without rules',
  async (cost) => {
    const { albums, work } = setUp({})

    await expect(albums.change(cost)).rejects.toThrow(/must be a whole number of calls/)
    expect(work).not.toHaveBeenCalled()
  },
)

test('a cost that names no method is a bug', async () => {
  await expect(setUp({}).albums.change({ ad: 1 })).rejects.toThrow('names "ad", which is no method')
})

test('calls of another method share its allowance, in one trip', async () => {
  const { albums, trips, left } = setUp({ add: [WRITES], remove: [WRITES] })
  await albums.change({ add: 6, remove: 0 })

  expect(trips).toHaveBeenCalledTimes(1)
  expect([await left('add'), await left('remove')]).toEqual([4, 10])
})

test('its own rules count one call, and the headers give each name once, the tightest', async () => {
  const change = [{ ...WRITES, name: 'changes' }]
  const { albums, headers } = setUp({ add: [WRITES], remove: [WRITES], change })
  await albums.change({ add: 6, remove: 4 })

  expect(headers().RateLimit).toBe('"changes";r=9;t=600, "writes";r=4;t=600')
})

test('when a later method refuses, it is named and the earlier ones keep nothing', async () => {
  const { albums, work, headers, left } = setUp({ add: [{ ...WRITES, max: 2 }], remove: [WRITES] })
  await albums.change({ remove: 5 })

  await expect(albums.change({ add: 2, remove: 6 })).rejects.toMatchObject({
    method: 'albums.remove',
    retryAfter: 600,
  })
  expect(headers().RateLimit).toBe('"writes";r=5;t=600')
  expect([await left('add'), await left('remove')]).toEqual([2, 5])
  expect(work).toHaveBeenCalledTimes(1)
})

test('when one part can never fit, none is charged', async () => {
  const { albums, trips } = setUp({ add: [WRITES], remove: [WRITES] })

  await expect(albums.change({ add: 1, remove: 11 })).rejects.toMatchObject({ code: 'too_large' })
  expect(trips).not.toHaveBeenCalled()
})

test('a call that throws is refunded as each rule says', async () => {
  const { albums, work, left } = setUp({ add: [WRITES], remove: [{ ...WRITES, refund: true }] })
  work.mockRejectedValue(new Error('failed'))

  await expect(albums.change({ add: 6, remove: 4 })).rejects.toThrow('failed')
  expect([await left('add'), await left('remove')]).toEqual([4, 10])
})
