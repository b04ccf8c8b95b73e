// Two equal subjects get the same operations, one of them through a proxy. All results must agree.
import { inspect } from 'node:util'
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { MemoryLimiter } from '../../src/limits/memory/memory-limiter.ts'
import { rateLimited } from '../../src/proxies/rate-limited.ts'

const SEED = Number(process.env.PROPERTY_SEED ?? 20_300_101)
const RUNS = Number(process.env.PROPERTY_RUNS ?? 60) * 5

const SYMBOL = Symbol('member')
const KEYS = ['a', 'b', 'inner', SYMBOL]

class Cancellable extends Promise {
  cancel = () => 'cancelled'
}
class Failure extends Error {}

class Counter {
  #count = 0
  get a() {
    return ++this.#count
  }
  set a(count) {
    this.#count = Number(count) || 0
  }
  b() {
    return this.#count
  }
  *[Symbol.iterator]() {
    yield this.#count
  }
}

/** These are the same objects in both subjects, so that their identity is compared. */
const SHARED = {
  data: { list: [1] },
  map: new Map([[1, 2]]),
  class: Failure,
  promise: Cancellable.resolve('promised'),
  decorated: Object.assign(Promise.resolve('decorated'), { abort() {} }),
  // biome-ignore lint/suspicious/noThenProperty: a thenable is what is tested
  thenable: { then: (resolve) => resolve('thenable') },
}

/** Each makes the descriptor of a member of `holder`. */
const MEMBERS = {
  ...Object.fromEntries(
    Object.entries(SHARED).flatMap(([name, value]) => [
      [name, () => ({ value })],
      [`gives ${name}`, () => ({ value: () => value })],
    ]),
  ),
  number: () => ({ value: 1 }),
  self: (holder) => ({ value: holder }),
  fluent: (holder) => ({ value: () => holder }),
  instance: () => ({ value: new Counter() }),
  getter() {
    let reads = 0
    return { get: () => ++reads }
  },
  method: (holder) => ({
    value(first, second) {
      return { isOnHolder: this === holder, first, second }
    },
  }),
  async: (holder) => ({ value: async () => holder }),
  throws: () => ({
    value() {
      throw new Failure('thrown')
    },
  }),
  rejects: () => ({ value: () => Promise.reject(new Failure('rejected')) }),
  generator: () => ({
    *value(first) {
      yield first
    },
  }),
  asyncGenerator: () => ({
    async *value(first) {
      yield first
    },
  }),
  withMembers() {
    const value = Object.assign(() => 'called', { a: 1 })
    value.b = function () {
      return this === value
    }
    return { value }
  },
}

const BASES = {
  literal: () => ({}),
  bare: () => Object.create(null),
  instance: () => new Counter(),
  array: () => [],
  function: () => (first) => first,
  class: () => class extends Counter {},
}
const LOCKS = { none: Object, seal: Object.seal, freeze: Object.freeze }

const nameIn = (table) => fc.constantFrom(...Object.keys(table))
const key = fc.constantFrom(...KEYS)
const member = fc.record({
  kind: nameIn(MEMBERS),
  enumerable: fc.boolean(),
  isFixed: fc.boolean(),
})
const shape = fc.record({
  base: nameIn(BASES),
  lock: nameIn(LOCKS),
  members: fc.tuple(fc.option(member), fc.option(member), member),
})

function build({ base, lock, members }, own) {
  const holder = Object.assign(BASES[base](), own)

  for (const [index, name] of ['a', 'b', SYMBOL].entries()) {
    if (!members[index]) continue
    const { kind, enumerable, isFixed } = members[index]
    const described = MEMBERS[kind](holder)
    const writable = 'value' in described ? { writable: !isFixed } : {}
    Object.defineProperty(holder, name, {
      ...described,
      ...writable,
      enumerable,
      configurable: !isFixed,
    })
  }
  return LOCKS[lock](holder)
}

const OPERATIONS = {
  get: (holder, key) => holder[key],
  getTwice: (holder, key) => new Set([holder[key], holder[key]]).size,
  call: (holder, key) => holder[key](1, 2),
  apply: (holder, key) => holder[key].apply(holder, [1, 2]),
  // A method that is taken off a proxy keeps its holder, so only the subjects are called alone.
  callItself: (holder) => 'ruled' in holder && holder(1),
  construct: (holder, key) => new holder[key]('made') instanceof holder[key],
  constructItself: (holder) => new holder().b(),
  set: (holder, key) => Reflect.set(holder, key, 5),
  define: (holder, key) => Reflect.defineProperty(holder, key, { value: 6, configurable: false }),
  delete: (holder, key) => Reflect.deleteProperty(holder, key),
  has: (holder, key) => key in holder,
  describe: (holder, key) => {
    const { value, get, ...flags } = Object.getOwnPropertyDescriptor(holder, key) ?? {}
    return { ...flags, type: typeof value, hasGetter: get !== undefined }
  },
  keys: (holder) => ({ all: Reflect.ownKeys(holder), listed: Object.keys(holder) }),
  kind: (holder) => ({
    type: typeof holder,
    isArray: Array.isArray(holder),
    isCounter: holder instanceof Counter,
    tag: Object.prototype.toString.call(holder),
  }),
  iterate: (holder) => ({ items: [...holder] }),
  freeze: (holder) => Object.freeze(holder) === holder,
  locks: (holder) => ({ frozen: Object.isFrozen(holder), open: Object.isExtensible(holder) }),
}

const step = fc.record({
  operation: nameIn(OPERATIONS),
  route: fc.constantFrom([], [], ['inner'], ['inner'], ['a'], ['inner', 'b']),
  key,
})

/** What can be said of a value without knowing which of the two subjects it came from. */
async function observe(value, holder) {
  if (value === holder) return 'its holder'

  const shared = Object.keys(SHARED).find((name) => SHARED[name] === value)
  if (shared) return `the same ${shared}`
  if (value instanceof Promise) return { promised: await observe(await value, holder) }
  if (value?.next) return { yields: await Array.fromAsync(value) }
  if (typeof value === 'function') return { name: value.name, length: value.length }

  const isSubject = typeof value === 'object' && value && 'ruled' in value
  return isSubject || value instanceof Counter ? Reflect.ownKeys(value) : value
}

async function play(subject, steps) {
  const seen = []
  for (const { operation, route, key } of steps) {
    try {
      const holder = route.reduce((above, name) => above[name], subject)
      if (Object.values(SHARED).includes(holder)) continue
      seen.push(await observe(OPERATIONS[operation](holder, key), holder))
    } catch (error) {
      seen.push({ threw: error.constructor.name })
    }
  }
  return seen
}

const RULE = [{ name: 'rule', max: 1, window: '1m' }]
const limit = (subject, options) =>
  rateLimited(subject, { name: 'any', user: 'ada', limiter: new MemoryLimiter(), ...options })

test.each([
  // A shorthand makes a proxy necessary even without rules.
  ['no rules', { rules: {}, shorthands: ['ruled'] }],
  ['rules on other methods', { rules: { ruled: RULE, 'inner.ruled': RULE } }],
])('a proxy with %s cannot be told from its subject', async (_, options) => {
  const steps = fc.array(step, { minLength: 10, maxLength: 30 })

  await fc.assert(
    fc.asyncProperty(shape, shape, steps, async (outer, inner, steps) => {
      const ruled = async () => {}
      const make = () => build(outer, { ruled, inner: build(inner, { ruled }) })

      expect(await play(limit(make(), options), steps)).toEqual(await play(make(), steps))
    }),
    { seed: SEED, numRuns: RUNS },
  )
})

test('a proxy prints as its subject', () => {
  const subject = Object.assign(new Counter(), { label: 'visible' })

  expect(inspect(limit(subject, { rules: { b: RULE } }))).toBe("Counter { label: 'visible' }")
})

test('with nothing to limit, the subject stands for itself', () => {
  const subject = new Counter()

  expect(limit(subject, { rules: { b: [] } })).toBe(subject)
})
