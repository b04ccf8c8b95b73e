import { Command } from 'commander'
import { afterEach, expect, test, vi } from 'vitest'
import { registerLimits } from '../../src/cli/limits.ts'
import { toRules } from '../../src/limits/read-rules.ts'
import { UpstashLimiter } from '../../src/limits/upstash/upstash-limiter.ts'
import { clientOf, keyOf } from '../limits/support.ts'
import { fstop } from '../support/cli.ts'
import { useRedis } from '../support/redis.ts'
import { tempFolder } from '../support/shared.ts'

const redis = useRedis()
const UPLOADS = [{ name: 'uploads', max: 10, window: '10m' }]

afterEach(() => {
  vi.unstubAllEnvs()
  vi.restoreAllMocks()
})

/** Runs `fstop limits show` in this process, which saves loading the Worker's code each time. */
async function show(args, env) {
  for (const [name, value] of Object.entries({ PLANS: '', ...redis.vars, ...env })) {
    vi.stubEnv(name, value)
  }
  const print = vi.spyOn(console, 'log').mockImplementation(() => {})

  const program = new Command()
  registerLimits(program)
  await program.parseAsync(['limits', 'show', ...args, '--data', await tempFolder()], {
    from: 'user',
  })

  return print.mock.calls.join('\n')
}

function spend(user, method = 'photos.create') {
  const call = { user, method, rules: toRules(method, UPLOADS), bytes: 0 }
  return new UpstashLimiter(clientOf(redis)).charge(call)
}

test('show prints what is left under the chosen plan, in one command', async () => {
  const { statuses } = await spend('ada')
  const PLANS = JSON.stringify({
    free: {},
    gold: { limits: { 'photos.create': [{ ...UPLOADS[0], max: 50 }], 'photos.find': UPLOADS } },
  })
  redis.forget()

  const output = await show(['ada', '--plan', 'gold'], { PLANS })

  expect(output.split('\n')).toEqual([
    'METHOD         RULE     LEFT            RESETS',
    `photos.create  uploads  49 of 50 calls  ${new Date(statuses[0].resetAt).toISOString()}`,
    'photos.find    uploads  10 of 10 calls  -',
  ])
  expect(redis.upstash.calls).toMatchObject([{ operation: 'evalsha' }])
})

test('reset deletes the keys of one user by name, for methods outside any plan too', async () => {
  await Promise.all([spend('b*'), spend('b*', 'albums.find'), spend('bob')])
  redis.forget()

  const result = await fstop(['limits', 'reset', 'b*', '--data', await tempFolder()], redis.vars)

  expect(result).toMatchObject({ status: 0, stderr: '' })
  expect(await redis.command('EXISTS', keyOf('b*'), keyOf('b*', 'albums.find'))).toBe(0)
  expect(await redis.command('EXISTS', keyOf('bob'))).toBe(1)
  expect(redis.upstash.calls).toMatchObject([{ operation: 'del' }])
})

test.each([
  ['an unknown plan', ['--plan', 'gold'], {}, 'no plan "gold". Use one of free, trial, pro.'],
  ['no Redis', [], { UPSTASH_REDIS_REST_URL: '' }, 'No Redis to ask.'],
  ['a wrong token', [], { UPSTASH_REDIS_REST_TOKEN: 'wrong' }, 'failed: WRONGPASS'],
])('%s is an error that names the cause', async (_, args, env, message) => {
  await expect(show(['ada', ...args], env)).rejects.toThrow(message)
})
