// During a deploy, a release's script and today's take turns on the same keys.
import { globSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import * as fc from 'fast-check'
import { beforeAll, describe, expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { MemoryLimiter } from '../../src/limits/memory/memory-limiter.ts'
import { UpstashLimiter } from '../../src/limits/upstash/upstash-limiter.ts'
import { succeed } from '../generated/commands.ts'
import { scenarios } from '../limits/scenarios.ts'
import { clientOf, METHOD, MINUTE, rules, START } from '../limits/support.ts'
import { RELEASES } from '../released/releases.ts'
import { useRedis } from '../support/redis.ts'
import { tempFolder } from '../support/shared.ts'

const redis = useRedis({ kind: 'server' })

describe.each(RELEASES)("the limiter of version $version and today's", ({ commit }) => {
  let now: number
  let released: UpstashLimiter
  let today: UpstashLimiter
  const clock = () => now

  beforeAll(async () => {
    const root = await tempFolder()
    await succeed({ root: PACKAGE_ROOT }, `git archive ${commit} src | tar -x -C '${root}'`)
    symlinkSync(join(PACKAGE_ROOT, 'node_modules'), join(root, 'node_modules'))

    const [file] = globSync(join(root, 'src/limits/**/upstash-limiter.ts'))
    released = new (await import(file)).UpstashLimiter(clientOf(redis), { clock })
    today = new UpstashLimiter(clientOf(redis), { clock })
  })

  test('decide together as one limiter would', () =>
    fc.assert(
      fc.asyncProperty(scenarios({ plans: 1 }), async (steps) => {
        const user = crypto.randomUUID()
        const model = new MemoryLimiter({ clock })

        for (const { action, rules, bytes, pick, units, ...step } of steps) {
          now = step.now
          const call = { user, method: METHOD, rules, bytes }
          const { refund, ...decision } = await (pick % 2 ? released : today).charge(call)
          const { refund: refundModel, ...expected } = await model.charge(call)

          expect(decision).toEqual(expected)
          if (refund && action === 'refund') {
            expect(await refund(units)).toEqual(await refundModel(units))
          }
        }
      }),
      { seed: 20_300_101, numRuns: 60 },
    ))

  test.each(['window', 'bucket'])('keep a slow %s through a faster plan', async (algorithm) => {
    const user = crypto.randomUUID()
    const on = (max, window) => ({
      user,
      method: METHOD,
      bytes: 0,
      rules: rules({ name: 'uploads', algorithm, max, window }),
    })
    const [slow, fast] = [on(2, '1h'), on(2, '1s')]

    now = START
    await released.charge(slow)
    await released.charge(slow)
    now += MINUTE
    await today.charge(fast)

    expect(await released.charge(fast)).toMatchObject({ statuses: [{ remaining: 0 }] })
    now += MINUTE
    expect(await today.charge(slow)).toMatchObject({ admitted: false })
  })
})
