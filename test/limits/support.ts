import { toRules } from '../../src/limits/read-rules.ts'
import { createRedis } from '../../src/limits/upstash/redis-client.ts'
import { REDIS_KINDS } from '../support/redis.ts'

export const START = Date.UTC(2030, 0, 1)
export const SECOND = 1000
export const MINUTE = 60 * SECOND
export const METHOD = 'photos.create'

/** CI must not pass on the embedded Redis alone, so there a missing redis-server is a failure. */
export const KINDS = process.env.CI === 'true' ? ['server', 'embedded'] : REDIS_KINDS

export const rules = (...specs) => toRules(METHOD, specs)
export const keyOf = (user, method = METHOD) => `fstop:limits:v1:${JSON.stringify([user, method])}`
export const clientOf = ({ url, token }) => createRedis({ url, token, timeoutMs: 10_000 })

/** One new user of a limiter, with a clock that the test moves. */
export function userOf(makeLimiter) {
  const user = crypto.randomUUID()
  let now = START
  const limiter = makeLimiter({ clock: () => now })

  const charge = (rules, bytes = 0, calls = undefined) =>
    limiter.charge({ user, method: METHOD, rules, bytes, calls })
  const statuses = async (rules) => (await limiter.inspect(user, [{ method: METHOD, rules }]))[0]

  return {
    user,
    limiter,
    charge,
    statuses,
    remaining: async (rules) => (await statuses(rules)).map(({ remaining }) => remaining),
    /** Sets the clock to this long after START. */
    at(ms) {
      now = START + ms
    },
    async spend(rules, calls, bytes = 0) {
      const decisions = []
      for (let i = 0; i < calls; i++) decisions.push(await charge(rules, bytes))
      return decisions
    },
  }
}
