import { expect, test } from 'vitest'
import { MemoryLimiter } from '../../src/limits/memory/memory-limiter.ts'
import { METHOD, rules } from './support.ts'

const once = rules({ name: 'once', max: 1, window: '1h' })
const callBy = (user) => ({ user, method: METHOD, rules: once, bytes: 0 })

async function remembered(limiter, users) {
  const looks = await Promise.all(users.map((user) => limiter.inspect(user, [callBy(user)])))
  return users.filter((_, index) => looks[index][0][0].remaining === 0)
}

test('past its size it forgets idle users, and not one who keeps being refused', async () => {
  const limiter = new MemoryLimiter({ maxBytes: 20_000 })
  const others = Array.from({ length: 500 }, (_, index) => `user-${index}`)
  await limiter.charge(callBy('eager'))

  for (const other of others) {
    await limiter.charge(callBy(other))
    expect(await limiter.charge(callBy('eager'))).toMatchObject({ admitted: false })
  }

  const kept = await remembered(limiter, others)
  expect(kept.length).toBeGreaterThan(10)
  expect(kept.length).toBeLessThan(50)
  expect(kept).toEqual(others.slice(-kept.length))
})

test('long user ids count toward its size', async () => {
  const limiter = new MemoryLimiter({ maxBytes: 20_000 })
  const users = ['a', 'b', 'c', 'd'].map((letter) => letter.repeat(4000))
  for (const user of users) await limiter.charge(callBy(user))

  expect(await remembered(limiter, users)).toEqual(users.slice(2))
})
