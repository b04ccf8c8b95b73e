import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { MemoryLimiter } from '../../src/limits/memory/memory-limiter.ts'
import { RefusalCache } from '../../src/limits/refusal-cache.ts'
import { METHOD, rules } from './support.ts'

const oneCall = { name: 'uploads', unit: 'calls', max: 1, window: '10s' }
const call = { user: 'ann', method: METHOD, rules: rules(oneCall), bytes: 5 }
const wait = (ms) => vi.setSystemTime(Date.now() + ms)

/** A memory whose user has spent their one call. `asked` counts the decisions since. */
async function spent() {
  const shared = new MemoryLimiter()
  const memory = new RefusalCache(shared)
  const admission = await memory.charge(call)

  return { shared, memory, admission, asked: vi.spyOn(shared, 'charge') }
}

beforeEach(() => vi.useFakeTimers({ toFake: ['Date'] }))
afterEach(() => vi.useRealTimers())

test('a refusal is repeated for a second, however often it is asked for', async () => {
  const { memory, asked } = await spent()
  const refusal = await memory.charge(call)

  wait(999)
  expect(await memory.charge(call)).toEqual(refusal)
  expect(asked).toHaveBeenCalledTimes(1)

  wait(1)
  expect(await memory.charge(call)).toEqual(refusal)
  expect(asked).toHaveBeenCalledTimes(2)
})

test('it ends at the moment that the call would pass', async () => {
  const { memory } = await spent()
  wait(9999)
  expect((await memory.charge(call)).admitted).toBe(false)

  wait(1)
  expect((await memory.charge(call)).admitted).toBe(true)
})

test.each([
  ['user', { user: 'bob' }],
  ['method', { method: 'albums.create' }],
  ['plan', { rules: rules({ ...oneCall, max: 2 }) }],
  ['cost', { bytes: 4 }],
])('a call of another %s is decided anew', async (_, difference) => {
  const { memory, asked } = await spent()
  await memory.charge(call)

  await memory.charge({ ...call, ...difference })

  expect(asked).toHaveBeenCalledTimes(2)
})

test.each([
  ['refund', ({ admission }) => admission.refund(['calls'])],
  ['reset', ({ memory }) => memory.reset(call.user, [METHOD])],
])('a %s frees the room at once', async (_, free) => {
  const state = await spent()
  await state.memory.charge(call)

  await free(state)

  expect((await state.memory.charge(call)).admitted).toBe(true)
})

test('a refusal that a refund overtakes is not kept', async () => {
  const { shared, memory, admission, asked } = await spent()
  const refusal = await shared.charge(call)
  const reply = Promise.withResolvers()
  asked.mockReturnValueOnce(reply.promise)

  const slow = memory.charge(call)
  await admission.refund(['calls'])
  reply.resolve(refusal)

  expect((await slow).admitted).toBe(false)
  expect((await memory.charge(call)).admitted).toBe(true)
})

test('it holds the refusals of 2,000 users at most', async () => {
  const { memory, asked } = await spent()
  const refusal = await memory.charge(call)
  asked.mockResolvedValue(refusal)
  for (let user = 0; user < 2000; user++) await memory.charge({ ...call, user: String(user) })
  asked.mockClear()

  await memory.charge(call)

  expect(asked).toHaveBeenCalledTimes(1)
})
