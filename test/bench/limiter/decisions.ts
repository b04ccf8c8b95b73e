import { randomUUID } from 'node:crypto'
import { Ratelimit } from '@upstash/ratelimit'
import { Redis } from '@upstash/redis'
import { toRules } from '../../../src/limits/read-rules.ts'
import { UpstashLimiter } from '../../../src/limits/upstash/upstash-limiter.ts'
import { createLimits } from '../../../src/proxies/create-limits.ts'
import { mapValues, race } from '../harness/sampling.ts'
import { withRedis } from './service.ts'

const METHOD = 'photos.create'
const WARM_UP_ROUNDS = 20
const SERVER = { kind: 'server' }

const SPECS = [
  { name: 'uploads', max: 10, window: '10m' },
  { name: 'daily', max: 100, window: '1d' },
  { name: 'upload-bytes', unit: 'bytes', max: 524_288_000, window: '1h' },
]

const callOf = (user, specs) => ({ user, method: METHOD, rules: toRules(METHOD, specs), bytes: 1 })

/** Races contenders that each say whether their decision was the one expected. */
function raceDecisions(contenders, rounds) {
  const checked = mapValues(contenders, (decide, name) => async () => {
    if (!(await decide())) throw new Error(`"${name}" did not decide as expected.`)
  })
  return race(checked, { rounds, warmUp: WARM_UP_ROUNDS })
}

/** An admission under three rules, against three stock limiters with their default options. */
export function measureThreeRules({ rounds = 100, delayMs = 10 } = {}) {
  async function measure({ url, token }) {
    const { limiter } = createLimits({ url, token, timeoutMs: 10_000, outage: 'deny' })
    const redis = new Redis({ url, token })
    const stock = SPECS.map(
      ({ name, max, window }) =>
        new Ratelimit({ redis, prefix: name, limiter: Ratelimit.slidingWindow(max, window) }),
    )

    return raceDecisions(
      {
        fstop: async () => (await limiter.charge(callOf(randomUUID(), SPECS))).admitted,
        async stockInTurn() {
          const user = randomUUID()
          for (const one of stock) if (!(await one.limit(user)).success) return false
          return true
        },
        async stockInParallel() {
          const user = randomUUID()
          const results = await Promise.all(stock.map((one) => one.limit(user)))
          return results.every(({ success }) => success)
        },
      },
      rounds,
    )
  }

  return withRedis(measure, { ...SERVER, delayMs })
}

/** The commands that Redis runs for one decision, the script's own call included. */
export function measureCommands() {
  return withRedis(async ({ client, command }) => {
    const limiter = new UpstashLimiter(client)
    await limiter.charge(callOf('warm-up', SPECS))

    async function count(call) {
      await command('CONFIG', 'RESETSTAT')
      await limiter.charge(call)
      const stats = await command('INFO', 'stats')

      // Redis has counted the reset itself.
      return Number(/total_commands_processed:(\d+)/.exec(stats)[1]) - 1
    }

    const rows = []
    for (const rules of [1, 3, 10]) {
      const once = (_, index) => ({ name: `rule-${index}`, max: 1, window: '1h' })
      const call = callOf(randomUUID(), Array.from({ length: rules }, once))
      rows.push({ rules, admit: await count(call), refuse: await count(call) })
    }
    return rows
  }, SERVER)
}

/** Decisions on a full window of each size: a refusal, and an admission as its oldest call leaves. */
export function measureWindowSizes({ rounds = 500 } = {}) {
  return withRedis(async ({ client }) => {
    const refusals = {}
    const admissions = {}

    for (const max of [10, 100, 1000]) {
      let now = Date.now()
      const limiter = new UpstashLimiter(client, { clock: () => now })
      const call = callOf(randomUUID(), [{ name: 'calls', max, window: `${max}s` }])

      refusals[max] = async () => !(await limiter.charge(call)).admitted
      admissions[max] = async () => {
        now += 1000
        return (await limiter.charge(call)).admitted
      }
      for (let filled = 0; filled < max; filled++) await admissions[max]()
    }

    return {
      refuse: await raceDecisions(refusals, rounds),
      admit: await raceDecisions(admissions, rounds),
    }
  }, SERVER)
}
