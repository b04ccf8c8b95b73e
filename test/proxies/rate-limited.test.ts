import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { DomainError, UnavailableError } from '../../src/errors.ts'
import { MemoryLimiter } from '../../src/limits/memory/memory-limiter.ts'
import { RateLimitError } from '../../src/limits/rate-limit-error.ts'
import { rateLimitResponse } from '../../src/limits/rate-limit-response.ts'
import { withDefaults } from '../../src/limits/read-rules.ts'
import { rateLimited } from '../../src/proxies/rate-limited.ts'
import { Notes } from './notes.ts'

const CREATE = [
  { name: 'notes', max: 2, window: '10m' },
  { name: 'text', unit: 'bytes', max: 100, window: '1h' },
]

let limiter: MemoryLimiter
let reported: number[][]

function limited(options = {}) {
  return rateLimited(new Notes(), {
    name: 'notes',
    user: 'ada',
    limiter,
    rules: { create: CREATE },
    bytes: { create: (text) => text.length },
    refundWhen: { create: ({ created }) => !created },
    shorthands: ['ensure'],
    onStatus: (statuses) => reported.push(statuses.map(({ remaining }) => remaining)),
    ...options,
  })
}

beforeEach(() => {
  vi.useFakeTimers({ now: Date.UTC(2030, 0, 1) })
  limiter = new MemoryLimiter()
  reported = []
})

afterEach(() => vi.useRealTimers())

test('a refused call never reaches the subject, and its error reads well alone', async () => {
  const notes = limited()
  await notes.create('a')
  await notes.create('b')
  vi.advanceTimersByTime(1500)

  const error = await notes.create('c').catch((error) => error)

  expect(error).toBeInstanceOf(RateLimitError)
  expect(error).toMatchObject({
    code: 'rate_limited',
    method: 'notes.create',
    violated: ['notes'],
    retryAt: new Date('2030-01-01T00:10:00Z'),
    retryAfter: 599,
    message:
      'notes.create is over the limit "notes" (2 calls per 10m). ' +
      'Try again in 599 s, at 2030-01-01T00:10:00.000Z.',
  })
  expect(await notes.all()).toEqual(['a', 'b'])
  expect(reported).toEqual([
    [1, 99],
    [0, 98],
    [0, 98],
  ])
})

test('neither a derived repository nor a shorthand gets round the limit', async () => {
  const notes = limited()
  await notes.startingWith('x').create('a')
  await notes.ensure('b')
  await notes.ensure('b')

  await expect(notes.fluent().ensure('c')).rejects.toThrow(RateLimitError)
  await expect(limited({ user: 'bob' }).create('c')).resolves.toEqual({ created: true })
})

test('a method without rules never asks the limiter', async () => {
  expect(await limited({ limiter: undefined, rules: { all: [] } }).all()).toEqual([])
})

test.each([
  ['with', { create: CREATE }],
  ['without', {}],
])('a size function can refuse a call before any charge, %s rules', async (_, rules) => {
  const refuse = () => {
    throw new DomainError('length_required', 'No length.')
  }
  const notes = limited({ limiter: undefined, rules, bytes: { create: refuse } })

  await expect(notes.create('a')).rejects.toMatchObject({ code: 'length_required' })
})

test('without a size function, a bytes rule is charged nothing', async () => {
  await limited({ bytes: undefined }).create('abc')

  expect(reported).toEqual([[1, 100]])
})

test('a malformed rule is refused when the proxy is made', () => {
  const rules = { create: [{ name: 'notes', max: 2, window: '10 minutes' }] }

  expect(() => limited({ rules })).toThrow('notes.create[0].window: ')
})

describe('refunds', () => {
  test.each([
    ['the caller’s mistake', new DomainError('unsupported_type', 'No.'), [2, 90]],
    ['an outage', new UnavailableError('database'), [2, 100]],
    ['a bug', new TypeError('oops'), [2, 100]],
  ])('after %s', async (_, failure, remaining) => {
    await expect(limited().create('0123456789', failure)).rejects.toBe(failure)

    expect(reported).toEqual([remaining])
  })

  test('after a duplicate, of calls only', async () => {
    const notes = limited()
    await notes.create('0123456789')
    await notes.create('0123456789')

    expect(reported.at(-1)).toEqual([1, 80])
  })

  test.each([
    { verdict: false, left: 1 },
    { verdict: true, left: 2 },
  ])('wait for an async refundWhen that gives $verdict', async ({ verdict, left }) => {
    await limited({ refundWhen: { create: async () => verdict } }).create('a')

    expect(reported.at(-1)[0]).toBe(left)
  })

  test('that fail leave the outcome of the call as it was', async () => {
    const refund = () => Promise.reject(new Error('Redis is down'))
    const notes = limited({
      limiter: { charge: async (call) => ({ ...(await limiter.charge(call)), refund }) },
      refundWhen: { create: () => true },
    })
    const failure = new Error('its own')

    expect(await notes.create('a')).toEqual({ created: true })
    await expect(notes.create('b', failure)).rejects.toBe(failure)
    expect(reported.at(-1)).toEqual([0, 98])
  })
})

describe('a login that throws, limited to 3 in 10 minutes', () => {
  async function attemptsThatRun(error, rules) {
    const subject = { login: vi.fn(async () => Promise.reject(error)) }
    const limited = rateLimited(subject, {
      name: 'auth',
      user: 'ada',
      limiter,
      rules: { login: rules },
    })

    for (let tried = 0; tried < 100; tried++) await limited.login().catch(() => {})
    return subject.login.mock.calls.length
  }
  const attempts = { name: 'attempts', max: 3, window: '10m' }

  test.each([
    [undefined, new Error('Wrong password'), 100],
    [false, new Error('Wrong password'), 3],
    [false, new DomainError('unauthenticated', 'Wrong password'), 3],
    [false, new UnavailableError('database'), 100],
  ])('with refund %s and %s runs %i times', async (refund, error, times) => {
    expect(await attemptsThatRun(error, [{ ...attempts, refund }])).toBe(times)
  })

  test('is refunded by each rule that allows it, and by no other', async () => {
    const rules = [attempts, { name: 'failures', max: 7, window: '1h', refund: false }]

    expect(await attemptsThatRun(new Error('Wrong password'), rules)).toBe(7)
  })
})

test.each([
  [{ user: undefined }, 'user: expected the user'],
  [{ user: null }, 'all users would share one allowance'],
  [{ user: '' }, 'all users would share one allowance'],
  [{ user: Promise.resolve('ada') }, 'all users would share one allowance'],
  [{ name: undefined }, 'name: expected a name'],
  [{ rules: undefined }, 'rules: expected a list of rules for each method, found nothing'],
  [{ rules: { create: CREATE[0] } }, 'notes.create: expected a list of rules'],
  [{ rules: { create: [{ name: 'a', max: 1, windowMs: 5 }] } }, 'create[0].windowMs: unknown name'],
])('the options %j are refused at once', (options, message) => {
  expect(() => limited(options)).toThrow(message)
})

test('a written rule may stand beside one from a plan', async () => {
  await limited({ rules: { create: [withDefaults(CREATE[0]), CREATE[1]] } }).create('a')

  expect(reported).toEqual([[1, 99]])
})

test('a limiter with its own clock gives waits by that clock', async () => {
  limiter = new MemoryLimiter({ clock: () => 5000.5 })
  const notes = limited({ rules: { create: [{ ...CREATE[0], max: 1, algorithm: 'bucket' }] } })
  await notes.create('a')

  const { headers } = rateLimitResponse(await notes.create('b').catch((error) => error))

  expect(headers.get('retry-after')).toBe('600')
  expect(headers.get('ratelimit')).toBe('"notes";r=0;t=600')
})

describe('rateLimitResponse', () => {
  const shut = { create: [{ ...CREATE[0], max: 0 }] }
  const down = { charge: () => Promise.reject(new UnavailableError('limiter')) }

  test.each([
    { options: { rules: shut }, status: 403, code: 'forbidden' },
    { options: { rules: shut, calls: { create: 0 } }, status: 403, code: 'forbidden' },
    { options: { calls: { create: 3 } }, status: 413, code: 'too_large' },
    { options: { limiter: down }, status: 503, code: 'unavailable', wait: '5' },
  ])("answers the limiter's $code with $status", async ({ options, status, code, wait = null }) => {
    const response = rateLimitResponse(
      await limited(options)
        .create('a')
        .catch((error) => error),
    )

    expect(response.status).toBe(status)
    expect(response.headers.get('retry-after')).toBe(wait)
    expect(await response.json()).toMatchObject({ status, code })
  })

  test.each([
    new DomainError('forbidden', 'No.'),
    new DomainError('too_large', 'No.'),
    new UnavailableError('database'),
  ])("leaves the subject's own $code to the app", (error) => {
    expect(rateLimitResponse(error)).toBeUndefined()
  })
})
