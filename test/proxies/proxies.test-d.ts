import { expectTypeOf, test } from 'vitest'
import type { RateLimiter } from '../../src/limits/rate-limiter.ts'
import { type Plan, rulesFor } from '../../src/plan/plan.ts'
import { type Access, authorized } from '../../src/proxies/authorized.ts'
import type { Cache } from '../../src/proxies/cache.ts'
import { cached } from '../../src/proxies/cached.ts'
import { logged } from '../../src/proxies/logged.ts'
import { rateLimited } from '../../src/proxies/rate-limited.ts'
import type { Notes } from './notes.ts'

declare const notes: Notes
declare const limiter: RateLimiter
declare const cache: Cache
declare const plan: Plan

const base = { name: 'notes', user: 'ada', limiter, rules: {} }
const requires = { all: 'read', narrowed: 'read', create: 'write', ensure: 'write' } as const
const granted = new Set(['read'])

test('a stack of proxies has the type of its subject', () => {
  const inner = cached(notes, { name: 'notes', cache, methods: { all: 1 }, key: (n) => n.prefix })
  const limited = rateLimited(inner, { ...base, rules: rulesFor(plan, 'notes') })
  const guarded = authorized(limited, { requires, granted })

  expectTypeOf(logged(guarded, { name: 'notes', onCall() {} })).toEqualTypeOf<Notes>()
})

test('callbacks are typed by their method', () => {
  rateLimited(notes, {
    ...base,
    rules: { create: [{ name: 'notes', max: 10, window: '10m' }] },
    bytes: { create: (text) => (expectTypeOf(text).toEqualTypeOf<string>() ? 1 : 0) },
    refundWhen: { create: (result) => expectTypeOf(result).toEqualTypeOf<{ created: boolean }>() },
  })
})

test('only async methods can be named, and only as they are spelt', () => {
  // @ts-expect-error misspelt
  rateLimited(notes, { ...base, rules: { craete: [] } })
  // @ts-expect-error synchronous
  rateLimited(notes, { ...base, rules: { startingWith: [] } })
  // @ts-expect-error not a method
  rateLimited(notes, { ...base, rules: { prefix: [] } })
  // @ts-expect-error misspelt
  rateLimited(notes, { ...base, bytes: { craete: () => 1 } })
  // @ts-expect-error misspelt
  rateLimited(notes, { ...base, refundWhen: { craete: () => true } })
  // @ts-expect-error misspelt
  rateLimited(notes, { ...base, shorthands: ['insure'] })
  // @ts-expect-error misspelt
  cached(notes, { name: 'notes', cache, methods: { al: 1 }, key: () => null })
  // @ts-expect-error misspelt
  authorized(notes, { requires: { ...requires, craete: 'write' }, granted })
})

test('a duration needs its unit', () => {
  // @ts-expect-error no such unit
  rateLimited(notes, { ...base, rules: { create: [{ name: 'a', max: 1, window: '10min' }] } })
})

test('every async method must be given a permission', () => {
  expectTypeOf<keyof Access<Notes, 'read'>>().toEqualTypeOf<keyof typeof requires>()
  // @ts-expect-error three are left out
  authorized(notes, { requires: { all: 'read' }, granted })
})

test('a mistake in a rule is reported at its own field', () => {
  rateLimited(notes, {
    ...base,
    rules: {
      create: [
        {
          name: 'a',
          max: 1,
          // @ts-expect-error not a duration
          window: 'ten minutes',
        },
        // @ts-expect-error no name; the `window` below is not blamed
        {
          max: 1,
          window: '10m',
        },
      ],
    },
  })
})

test('a cost is a number, or calls of the methods that the subject has', () => {
  rateLimited(notes, { ...base, calls: { all: 2, create: (text) => text.length } })
  rateLimited(notes, { ...base, calls: { ensure: async (text) => ({ create: text.length }) } })
  // @ts-expect-error misspelt
  rateLimited(notes, { ...base, calls: { ensure: () => ({ craete: 1 }) } })
})

interface Client {
  chat: { completions: { create(question: string): Promise<{ tokens: number }>; size(): number } }
  beta: { threads: { runs: { create(): Promise<void> } } }
  images?: { edit(file: Uint8Array): Promise<void> }
  settings: { retries: number; hosts: string[] }
  send: { (text: string): Promise<void>; batch(texts: string[]): Promise<void> }
  stream(question: string): AsyncGenerator<string>
}
declare const client: Client

test('a path names a nested method, an object that has some, or a generator', () => {
  rateLimited(client, {
    ...base,
    rules: {
      'chat.completions.create': [],
      'beta.threads.runs.create': [],
      'images.edit': [],
      'send.batch': [],
      chat: [],
      stream: [],
    },
    bytes: { 'images.edit': (file) => file.byteLength, images: (file: Uint8Array) => file.length },
    calls: { 'send.batch': (texts) => ({ send: texts.length, 'chat.completions.create': 1 }) },
    refundWhen: {
      'chat.completions.create': async ({ tokens }) => tokens === 0,
      stream: ({ done }) => done === true,
    },
  })
  authorized(client, { requires: { send: 'write', 'images.edit': 'write' }, granted })
  cached(client, { name: 'ai', cache, methods: { 'chat.completions.create': 1 }, key: () => null })
})

test('a wrong path does not compile', () => {
  // @ts-expect-error misspelt at the top
  rateLimited(client, { ...base, rules: { 'caht.completions.create': [] } })
  // @ts-expect-error misspelt in the middle
  rateLimited(client, { ...base, rules: { 'chat.completion.create': [] } })
  // @ts-expect-error misspelt at the end
  rateLimited(client, { ...base, rules: { 'chat.completions.craete': [] } })
  // @ts-expect-error misspelt on the third of four levels
  rateLimited(client, { ...base, rules: { 'beta.threads.run.create': [] } })
  // @ts-expect-error synchronous
  rateLimited(client, { ...base, rules: { 'chat.completions.size': [] } })
  // @ts-expect-error only data
  rateLimited(client, { ...base, rules: { settings: [] } })
  // @ts-expect-error misspelt
  rateLimited(client, { ...base, bytes: { 'images.edti': () => 1 } })
  // @ts-expect-error misspelt
  authorized(client, { requires: { send: 'write', 'images.edti': 'write' }, granted })
  // @ts-expect-error misspelt, on a subject with no method at its top
  rateLimited({ chat: client.chat }, { ...base, rules: { 'chat.create': [] } })
  // @ts-expect-error on a subject with no async method at all
  rateLimited(client.settings, { ...base, rules: { send: [] } })
})
