import { randomUUID } from 'node:crypto'
import { mock } from 'node:test'
import { Ratelimit } from '@upstash/ratelimit'
import * as fc from 'fast-check'
import { RateLimiterMemory } from 'rate-limiter-flexible'
import { toRules } from '../../../src/limits/read-rules.ts'
import { UpstashLimiter } from '../../../src/limits/upstash/upstash-limiter.ts'
import { withRedis } from './service.ts'

const MAX = 10
const WINDOW_MS = 600_000
const STEP_MS = 10_000
/** On a boundary of the windows that count from the epoch. */
const START = Date.UTC(2030, 0, 1)

/** Each makes one call under "10 per 10 minutes", and gives undefined or the moment to retry. */
function contenders(redis) {
  const ours = new UpstashLimiter(redis)
  const rules = toRules('bench', [{ name: 'calls', max: MAX, window: `${WINDOW_MS}ms` }])

  // Its Redis store takes the time from Redis, where no test can move it. The algorithm is the same.
  const flexible = new RateLimiterMemory({ points: MAX, duration: WINDOW_MS / 1000 })

  function stock(limiter) {
    const ratelimit = new Ratelimit({ redis, limiter, ephemeralCache: false, timeout: 0 })
    return async (user) => {
      const { success, reset } = await ratelimit.limit(user)
      return success ? undefined : reset
    }
  }

  return {
    'fstop window': async (user) =>
      (await ours.charge({ user, method: 'bench', rules, bytes: 0 })).retryAt,
    'Upstash fixedWindow': stock(Ratelimit.fixedWindow(MAX, `${WINDOW_MS} ms`)),
    'Upstash slidingWindow': stock(Ratelimit.slidingWindow(MAX, `${WINDOW_MS} ms`)),
    'Upstash tokenBucket': stock(Ratelimit.tokenBucket(1, `${WINDOW_MS / MAX} ms`, MAX)),
    'rate-limiter-flexible': (user) =>
      flexible.consume(user).then(
        () => undefined,
        ({ msBeforeNext }) => Date.now() + msBeforeNext,
      ),
  }
}

/**
 * A client rests, and then for two windows takes all it can every 10 seconds. Every length of rest
 * is tried, with and without one call before it, which starts the windows that begin at a call.
 */
async function mostAdmitted(callAt) {
  let most = 0

  for (let begin = START; begin < START + WINDOW_MS; begin += STEP_MS) {
    for (const admitted of [[], [START]]) {
      const user = randomUUID()
      if (admitted.length > 0) await callAt(START, user)

      for (let now = begin; now < begin + 2 * WINDOW_MS; now += STEP_MS) {
        while ((await callAt(now, user)) === undefined) admitted.push(now)
        most = Math.max(most, admitted.filter((moment) => moment > now - WINDOW_MS).length)
      }
    }
  }
  return most
}

/**
 * Two users call at the same random moments until they are refused. One then waits for Retry-After
 * and should pass; the other waits a second less and should not.
 */
async function wrongRetryAfter(callAt, trials) {
  const gaps = fc.array(fc.nat(40_000), { minLength: 100, maxLength: 100 })
  const histories = await fc.sample(fc.noBias(fc.tuple(fc.nat(WINDOW_MS), gaps)), {
    numRuns: trials,
    seed: 1,
  })
  const wrong = { tooEarly: 0, tooLate: 0 }

  for (const [offset, waits] of histories) {
    const [patient, eager] = [randomUUID(), randomUUID()]
    let now = START + offset
    let retryAt: number | undefined

    for (const wait of waits) {
      now += wait
      await callAt(now, eager)
      retryAt = await callAt(now, patient)
      if (retryAt !== undefined) break
    }
    if (retryAt === undefined) throw new Error('A trial ended without a refusal.')

    const told = now + Math.ceil((retryAt - now) / 1000) * 1000
    if ((await callAt(told - 1000, eager)) === undefined) wrong.tooLate++
    if ((await callAt(told, patient)) !== undefined) wrong.tooEarly++
  }
  return wrong
}

/** One row for each algorithm. `Date` is simulated meanwhile, so run nothing else beside it. */
export function measureAccuracy({ trials = 1000 } = {}) {
  return withRedis(async ({ directClient, command }) => {
    const rows = []
    mock.timers.enable({ apis: ['Date'] })

    try {
      for (const [algorithm, call] of Object.entries(contenders(directClient))) {
        const callAt = (moment, user) => {
          mock.timers.setTime(moment)
          return call(user)
        }

        const most = await mostAdmitted(callAt)
        rows.push({ algorithm, mostAdmitted: most, ...(await wrongRetryAfter(callAt, trials)) })
        await command('FLUSHALL')
      }
    } finally {
      mock.timers.reset()
    }
    return { max: MAX, windowMs: WINDOW_MS, trials, rows }
  })
}
