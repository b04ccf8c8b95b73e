import { decodeJwt, jwtVerify } from 'jose'
import { expect, test } from 'vitest'
import { userOf } from '../../src/auth/claims.ts'
import { ensureSecrets } from '../../src/cli/stack/secrets.ts'
import { signToken } from '../../src/cli/token.ts'
import { parsePlans } from '../../src/config/parse-plans.ts'
import { fstop } from '../support/cli.ts'
import { randomSecret, tempFolder } from '../support/shared.ts'

const verify = async (token, secret) => (await jwtVerify(token, Buffer.from(secret))).payload

test("prints only a token, signed with the data folder's key", async () => {
  const data = await tempFolder()
  const { JWT_SECRET } = ensureSecrets(data)

  const run = await fstop([
    'token',
    'zoë',
    '--plan',
    'pro',
    '--scope',
    'photos:read',
    '--data',
    data,
  ])

  expect(run).toEqual({ status: 0, stdout: expect.stringMatching(/^[\w.-]+\n$/), stderr: '' })
  expect(await verify(run.stdout.trim(), JWT_SECRET)).toEqual({
    sub: 'zoë',
    plan: 'pro',
    scope: 'photos:read',
    iat: expect.any(Number),
    exp: expect.any(Number),
  })
})

test("JWT_SECRET wins over the data folder's key", async () => {
  const data = await tempFolder()
  const JWT_SECRET = randomSecret()
  ensureSecrets(data)

  const { stdout } = await fstop(['token', 'ada', '--data', data], { JWT_SECRET })

  expect(await verify(stdout.trim(), JWT_SECRET)).toMatchObject({ sub: 'ada' })
})

test('with no key it fails in one line', async () => {
  expect(await fstop(['token', 'ada', '--data', await tempFolder()])).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^fstop: No key to sign with.*JWT_SECRET\.\n$/),
  })
})

test.each(['tier', 'app_metadata.plan', 'https://app.example/plan'])(
  'the Worker finds the plan with PLAN_CLAIM=%s',
  async (PLAN_CLAIM) => {
    const plans = parsePlans({ free: {}, pro: {} }, [])
    const token = await signToken({ JWT_SECRET: randomSecret(), PLAN_CLAIM }, 'ada', {
      plan: 'pro',
    })

    expect(userOf(decodeJwt(token), plans, PLAN_CLAIM).plan.name).toBe('pro')
  },
)
