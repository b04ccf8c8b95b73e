// Paths, levels and generators, on a small client with the shape of an SDK.
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { authorized } from '../../src/proxies/authorized.ts'
import { cached } from '../../src/proxies/cached.ts'
import { MemoryLimiter, RateLimitError } from '../../src/proxies/index.ts'
import { logged } from '../../src/proxies/logged.ts'
import { rateLimited } from '../../src/proxies/rate-limited.ts'

const per = (window, max = 1, more = {}) => [{ name: `per-${window}`, max, window, ...more }]

let limiter: MemoryLimiter
let done: string[]

function makeClient() {
  const work = (name) => async (text) => {
    done.push(name)
    return text
  }
  const client = {
    chat: { completions: { create: work('create'), list: work('list') }, root: () => client },
    images: {
      generate: work('generate'),
      edit: work('edit'),
      sizes: new Map([['small', 256]]),
      defaults: { size: 256 },
      later: { upscale: work('upscale') },
    },
    send: Object.assign(work('send'), { batch: work('batch') }),

    async *stream(failAt = -1) {
      done.push('stream')
      try {
        for (let step = 0; step < 3; step++) {
          if (step === failAt) throw new Error('broken')
          const sent = yield step
          if (sent) done.push(sent)
        }
        return 'end'
      } finally {
        done.push('closed')
      }
    },
    relay: () => client.stream(),
  }
  return client
}

const limited = (options, subject = makeClient()) =>
  rateLimited(subject, { name: 'ai', user: 'ada', limiter, ...options })
const refusalOf = (call) => call.then(expect.unreachable, (error) => error)

async function remaining(method, rules) {
  const [[status]] = await limiter.inspect('ada', [{ method: `ai.${method}`, rules }])
  return status.remaining
}

beforeEach(() => {
  vi.useFakeTimers({ now: Date.UTC(2030, 0, 1) })
  limiter = new MemoryLimiter()
  done = []
})

afterEach(() => {
  vi.useRealTimers()
  vi.restoreAllMocks()
})

describe('a rule on a path', () => {
  test.each([
    ['as usual', (client) => client.chat.completions.create()],
    [
      'off its holder',
      ({
        chat: {
          completions: { create },
        },
      }) => create(),
    ],
    ['by call', (client) => client.chat.completions.create.call(null)],
    ['by bind', (client) => client.chat.completions.create.bind(null)()],
    ['on a copy', (client) => ({ ...client.chat.completions }).create()],
    ['by way of the root', (client) => client.chat.root().chat.completions.create()],
  ])('limits that method alone, called %s', async (_, create) => {
    const client = limited({ rules: { 'chat.completions.create': per('1m') } })
    await create(client)

    expect(await refusalOf(create(client))).toMatchObject({ method: 'ai.chat.completions.create' })
    await client.chat.completions.list()
    expect(done).toEqual(['create', 'list'])
  })

  test('to an object counts all methods below it together, and leaves its data alone', async () => {
    const subject = makeClient()
    const { images } = limited({ rules: { images: per('1h', 2) } }, subject)
    await images.generate()
    await images.later.upscale()

    expect(await refusalOf(images.edit())).toMatchObject({ method: 'ai.images' })
    expect(images.sizes.get('small')).toBe(256)
    expect(images.defaults).toBe(subject.images.defaults)
    expect(String(images)).toBe('[object Object]')
  })

  test('to a method covers its members', async () => {
    const client = limited({ rules: { send: per('1m') } })
    await client.send.batch()

    expect(await refusalOf(client.send())).toMatchObject({ method: 'ai.send' })
    expect(String(client.send)).toContain('done.push')
  })

  test('works on a client with no method at its top, whose results stay data', async () => {
    const found = { emails: [{ id: 1 }] }
    const make = () => ({ emails: { send: async () => found, client: make } })
    const client = limited({ rules: { 'emails.send': per('1m') } }, make())

    expect(await client.emails.send()).toBe(found)
    await expect(client.emails.client().emails.send()).rejects.toThrow(RateLimitError)
  })

  test('works on a client that makes up its members', async () => {
    const madeUp = (member) => new Proxy({}, { get: (_, key) => typeof key === 'string' && member })
    const client = limited({ rules: { db: per('1m') } }, madeUp(madeUp(madeUp(async () => {}))))
    await client.db.users.find()

    await expect(client.db.posts.create()).rejects.toThrow(RateLimitError)
  })

  test('has its size, cost and refund by path too, the innermost winning', async () => {
    const rules = { chat: per('1h', 10), images: per('1h', 100, { unit: 'bytes' }) }
    const client = limited({
      rules,
      bytes: { images: (text) => text.length, 'images.edit': () => 10 },
      calls: { 'chat.completions.create': 3, send: () => ({ 'chat.completions.list': 2 }) },
      refundWhen: { 'chat.completions.list': (text) => text === 'nothing new' },
    })
    await client.images.generate('abc')
    await client.images.edit('abc')
    await client.chat.completions.create()
    await client.chat.completions.list('nothing new')
    await client.send()

    expect(await remaining('images', rules.images)).toBe(87)
    expect(await remaining('chat', rules.chat)).toBe(5)
  })
})

describe('rules on two levels', () => {
  const rules = { images: per('1h', 2), 'images.edit': per('1m', 1, { refund: false }) }

  test('are not charged above when the method refuses, even by calls at once', async () => {
    const { images } = limited({ rules })
    await Promise.allSettled([images.edit(), images.edit(), images.edit(), images.generate()])

    expect(done.toSorted()).toEqual(['edit', 'generate'])
  })

  test('are not charged below when the object refuses', async () => {
    const { images } = limited({ rules })
    await images.generate()
    await images.generate()

    expect(await refusalOf(images.edit())).toMatchObject({ method: 'ai.images' })
    expect(await remaining('images.edit', rules['images.edit'])).toBe(1)
  })

  test('give the longer wait when both are full', async () => {
    const { images } = limited({ rules })
    await images.edit()
    expect(await refusalOf(images.edit())).toMatchObject({ retryAfter: 60 })

    await images.generate()
    expect(await refusalOf(images.edit())).toMatchObject({ method: 'ai.images', retryAfter: 3600 })
  })

  test('are charged bytes of unknown length all or none', async () => {
    const volume = per('1h', 100, { unit: 'bytes' })
    let end: () => Promise<void>
    const body = { received: 60, onEnd: (listener) => (end = listener) }
    const upload = async () => {
      await limiter.charge({ user: 'ada', method: 'ai.files', rules: volume, bytes: 100 })
      await end()
    }
    const options = {
      rules: { files: volume, 'files.upload': volume },
      bytes: { files: () => body },
    }

    await expect(limited(options, { files: { upload } }).files.upload()).rejects.toThrow(
      RateLimitError,
    )
    expect(await remaining('files.upload', volume)).toBe(100)
  })
})

describe('an async generator with a rule', () => {
  const rules = { stream: per('1m') }

  test('is charged at its first step, which throws the refusal', async () => {
    const client = limited({ rules })
    const [first, second] = [client.stream(), client.stream()]
    expect(await remaining('stream', rules.stream)).toBe(1)

    expect(await Array.fromAsync(first)).toEqual([0, 1, 2])
    await expect(second.next()).rejects.toThrow(RateLimitError)
    expect(await second.next()).toEqual({ done: true, value: undefined })
    expect(done).toEqual(['stream', 'closed'])
  })

  test('takes what is sent to it, and is closed when its reader leaves', async () => {
    const stream = limited({ rules }).stream()
    await stream.next()
    await stream.next('sent')

    expect(await stream.return('left')).toEqual({ done: true, value: 'left' })
    expect(done).toEqual(['stream', 'sent', 'closed'])
  })

  test.each([
    { failAt: 0, left: 1 },
    { failAt: 1, left: 0 },
  ])('that fails at step $failAt leaves $left', async ({ failAt, left }) => {
    await expect(Array.fromAsync(limited({ rules }).stream(failAt))).rejects.toThrow('broken')

    expect(await remaining('stream', rules.stream)).toBe(left)
  })

  test('can be read from a plain method that returns it, behind other proxies too', async () => {
    const inner = limited({ rules: { relay: per('1m') } })
    const client = logged(limited({ rules }, inner), { name: 'ai', onCall() {} })

    expect(await Array.fromAsync(client.relay())).toEqual([0, 1, 2])
    await expect(Array.fromAsync(client.relay())).rejects.toThrow(RateLimitError)
  })
})

describe('a path that names nothing', () => {
  test.each([
    ['sned', { rules: { sned: per('1m') } }],
    ['chat.completion.create', { rules: { 'chat.completion.create': per('1m') } }],
    ['images.edti', { rules: {}, bytes: { 'images.edti': () => 1 } }],
  ])('is warned of once: %s', (path, options) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
    limited(options)
    limited(options)
    limited({ rules: { 'send.batch': per('1m'), images: per('1m') } })

    expect(warn.mock.calls.map(([line]) => JSON.parse(line))).toMatchObject([
      { event: 'unknown_method', method: `ai.${path}` },
    ])
  })
})

describe('authorized', () => {
  const allowing = (granted, options) =>
    authorized(makeClient(), { granted: new Set(granted), ...options })
  const forbidden = { code: 'forbidden' }

  test('needs the permission of every level', async () => {
    const requires = { images: 'images', 'images.edit': 'edit' }
    await allowing(['images'], { requires }).images.generate()

    await expect(allowing(['images'], { requires }).images.edit()).rejects.toMatchObject(forbidden)
    await expect(allowing(['edit'], { requires }).images.edit()).rejects.toMatchObject(forbidden)
    expect(done).toEqual(['generate'])
  })

  test.each([
    ['a member of the method', (client) => client.send.batch()],
    ['apply', (client) => client.send.apply(null, [])],
    ['its descriptor', (client) => Object.getOwnPropertyDescriptor(client, 'send').value()],
    ['a nested method', (client) => client.chat.completions.create()],
    ['a generator', (client) => client.stream().next()],
    ['the root, from below', (client) => client.chat.root().send()],
  ])('cannot be got round through %s', async (_, call) => {
    const client = allowing([], { requires: { send: 'write' }, forbidUnlisted: true })

    await expect(call(client)).rejects.toMatchObject(forbidden)
    expect(done).toEqual([])
  })

  test("guards a copy that comes in an SDK's own promise, whose members stay", async () => {
    const make = () => ({
      copy: () => Object.assign(Promise.resolve(make()), { id: 7 }),
      async send() {},
    })
    const requires = { copy: 'read', send: 'write' }
    const promise = authorized(make(), { requires, granted: new Set(['read']) }).copy()

    expect(promise.id).toBe(7)
    await expect((await promise).send()).rejects.toMatchObject(forbidden)
  })
})

test('logged names a nested method by its path', async () => {
  const records = []
  const client = logged(makeClient(), { name: 'ai', onCall: (record) => records.push(record) })
  await client.chat.completions.create()

  expect(await Array.fromAsync(client.stream())).toEqual([0, 1, 2])
  expect(records.map(({ method }) => method)).toEqual(['ai.chat.completions.create', 'ai.stream'])
})

function mapCache() {
  const entries = new Map()
  return {
    get: async (key) => entries.get(key) ?? null,
    set: async (key, value) => void entries.set(key, value),
  }
}

test('cached keeps each nested method apart, and no generator', async () => {
  const cache = mapCache()
  const methods = { 'chat.completions': 1000, stream: 1000 }
  const client = cached(makeClient(), { name: 'ai', cache, methods, key: () => 'ada' })
  for (const method of ['create', 'list', 'create']) await client.chat.completions[method]('a')
  expect(done).toEqual(['create', 'list'])

  await Array.fromAsync(client.stream())
  expect(await Array.fromAsync(client.stream())).toEqual([0, 1, 2])
})

test('cached waits for an async key, so that users do not share a result', async () => {
  const cache = mapCache()
  for (const user of ['ada', 'grace']) {
    const options = { name: 'ai', cache, methods: { send: 1000 }, key: async () => user }
    await cached(makeClient(), options).send()
  }

  expect(done).toEqual(['send', 'send'])
})
