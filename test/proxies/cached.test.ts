import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { cached } from '../../src/proxies/cached.ts'
import { Notes } from './notes.ts'

let store: Map<string, { value: string; ttlMs: number }>

const cache = {
  get: async (key) => store.get(key)?.value ?? null,
  set: async (key, value, ttlMs) => void store.set(key, { value, ttlMs }),
}
const cachedRun = (run, options) =>
  cached({ run }, { name: 'job', cache, methods: { run: 60_000 }, key: () => null, ...options }).run

beforeEach(() => {
  store = new Map()
})

afterEach(() => vi.useRealTimers())

test('a result is reused for the same owner and criteria only', async () => {
  const subject = new Notes(['a1'])
  const notesOf = (owner) =>
    cached(subject, {
      name: 'notes',
      cache,
      methods: { all: 60_000 },
      key: ({ prefix }) => [owner, prefix],
    })
  await notesOf('ada').all()
  await notesOf('ada').create('a2')

  expect(await notesOf('ada').all()).toEqual(['a1'])
  expect(await notesOf('bob').all()).toEqual(['a1', 'a2'])
  expect(await notesOf('ada').startingWith('a').all()).toEqual(['a1', 'a2'])
})

test('arguments that plain JSON would confuse have keys of their own', async () => {
  const date = new Date(0)
  const values = [date, date.toISOString(), 'date:0', null, undefined, Number.NaN, 1, '1', 1n]
  const run = cachedRun(async () => store.size)

  for (const value of [...values, ...values]) await run({ value })

  expect(store.size).toBe(values.length)
  await expect(run(new Set([1]))).rejects.toThrow(TypeError)
})

test.each([null, undefined, 0, ''])('a result of %j is a hit', async (result) => {
  const work = vi.fn(async () => result)
  const run = cachedRun(work)

  expect([await run(), await run()]).toEqual([result, result])
  expect(work).toHaveBeenCalledOnce()
})

test('the time that a read took comes off its lifetime', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  await cachedRun(async () => void vi.setSystemTime(Date.now() + 2000))()

  expect([...store.values()]).toMatchObject([{ ttlMs: 58_000 }])
})

test('an error is not kept', async () => {
  await expect(cachedRun(() => Promise.reject(new Error('no')))()).rejects.toThrow('no')

  expect(store.size).toBe(0)
})

test('a cache that fails is passed over', async () => {
  const fail = () => Promise.reject(new Error('down'))

  expect(await cachedRun(async () => 7, { cache: { get: fail, set: fail } })()).toBe(7)
})
