/** @module-tag slow */
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { afterAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { examine } from '../../src/cli/operator/examine.ts'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { objectKeys, operatorOf } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'
import { asOperator } from './backups.ts'

const provider = {
  status: 200,
  keys: [await exportJWK((await generateKeyPair('ES256')).publicKey)],
}
const server = createServer((_, response) =>
  response.writeHead(provider.status).end(JSON.stringify(provider)),
)
await new Promise((listening) => server.listen(0, '127.0.0.1', listening))
afterAll(() => void server.close())

/** Only an identity provider signs tokens here, and no plan has a limit. */
const worker = useWorker({
  vars: {
    JWT_SECRET: undefined,
    JWKS_URL: `http://127.0.0.1:${server.address().port}/jwks.json`,
    JWT_ISSUER: 'https://id.example',
    JWT_AUDIENCE: 'app',
    PLANS: { free: { quota: { photos: 0 } } },
  },
})

let testsBegun = 0
beforeEach(async () => {
  provider.status = 200
  // Past the pause that follows an earlier test's failure of Redis.
  await worker.setClockOffset(++testsBegun * 10_000)
  await worker.sql(
    'update installation set job_succeeded_at = null, job_failed_at = null, recovery_reason = null',
  )
})

/** The doctor's failures, each with its way out, as one line. */
async function failuresOf({ url, vars }, token = vars.ADMIN_TOKEN) {
  const lines = []
  const printing = vi.spyOn(console, 'log').mockImplementation((line) => lines.push(line))
  const isWell = await examine({ url, token }).then(
    () => true,
    () => false,
  )
  printing.mockRestore()

  const failures = lines.filter((line) => line.startsWith('FAIL'))
  expect(isWell).toBe(failures.length === 0)
  return failures.map((line) => line.replace('FAIL', '').replaceAll(/\s+/g, ' ').trim())
}

test('a sound deployment passes every check, and keeps nothing of the test user', async () => {
  await worker.scheduled()
  await worker.forget()

  const { status, stdout } = await asOperator(worker, ['doctor'])

  const checks = stdout.match(/^ok +\S.*?(?= {2})/gm).map((line) => line.slice(6))
  expect(checks).toEqual([
    ...[
      'Worker',
      'Settings',
      'Postgres',
      'Redis',
      'R2',
      'Images',
      'Identity provider',
      'Migrations',
    ],
    ...['Installation', 'Store a photo', 'Read it back', 'Get a thumbnail', 'Reach a limit'],
    ...['Erase the test user', 'Scheduled job'],
  ])
  expect([status, worker.images.count('output'), worker.upstash.count(/doctor 1 /) >= 2]).toEqual([
    0,
    1,
    true,
  ])
  expect(await worker.sql('select from users')).toEqual([])
  expect([await objectKeys(worker), await objectKeys(worker, 'renditions/')]).toEqual([[], []])
})

const BREAKS = {
  'Postgres is down': [() => worker.neon.fail(), /^Postgres .*DATABASE_URL/],
  'Postgres is read-only': [
    () => worker.neon.answer({ status: 400, code: '25006' }, /insert into "photos"/),
    /^Store a photo Postgres: .*DATABASE_URL/,
  ],
  'Redis is down': [() => worker.upstash.fail(), /^Redis .*UPSTASH_REDIS_REST_URL/],
  'Redis refuses the script': [
    () => worker.upstash.answer({ status: 400, message: 'ERR Unexpected flag' }, /^eval/),
    /^Redis .*Unexpected flag/,
  ],
  'Redis fails after its first answer, and the fallback gives the 429': [
    () => worker.upstash.fail(/doctor/),
    /^Reach a limit Redis: /,
  ],
  'R2 is down': [() => worker.r2.fail(), /^R2 .*PHOTOS binding/],
  'R2 refuses writes': [
    () => worker.r2.fail({ operation: 'put', text: 'originals/' }),
    /^Store a photo R2: /,
  ],
  'R2 refuses reads': [
    () => worker.r2.fail({ operation: 'get', text: 'originals/', times: 1 }),
    /^Read it back R2: /,
  ],
  'Images is down': [() => worker.images.fail(), /^Images .*IMAGES binding/],
  'Images is past its free allowance': [
    () => worker.images.answer({ code: 9422 }, 'output'),
    /^Get a thumbnail Images: .*Images Paid/,
  ],
  'the identity provider is down': [
    () => Object.assign(provider, { status: 500 }),
    /^Identity provider .*JWKS_URL/,
  ],
  'the database was restored': [
    () => worker.sql("update installation set recovery_reason = 'Restored'"),
    /^Installation Restored Run `fstop recover`/,
  ],
  'the job has not run for a month': [
    () => worker.sql("update installation set job_succeeded_at = now() - interval '30 days'"),
    /^Scheduled job is overdue.*crons/,
  ],
  'the job failed': [
    async () => {
      worker.r2.fail({ operation: 'list', times: 1 })
      await expect(worker.scheduled()).rejects.toThrow()
    },
    /^Scheduled job failed at .*storage service/,
  ],
  'a migration is missing': [
    async () => {
      const shift = (by) =>
        worker.sql(
          'update drizzle.__drizzle_migrations set created_at = created_at + $1 where id = 4',
          [by],
        )
      await shift(1)
      onTestFinished(() => shift(-1))
    },
    /^Migrations not applied: 0003_bounds Run `fstop migrate`/,
  ],
}

test.each(Object.keys(BREAKS))('when %s, that alone fails', async (name) => {
  const [inject, expected] = BREAKS[name]
  await inject()

  expect(await failuresOf(worker)).toEqual([expect.stringMatching(expected)])
})

describe('settings', () => {
  const weak = useWorker({ sharing: worker, vars: { SIGNING_SECRET: 'x' } })
  const wrong = useWorker({ sharing: worker, vars: { LIMITER_OUTAGE: 'maybe' } })

  test('that are weak are logged and served, but fail the doctor', async () => {
    expect(await failuresOf(weak)).toEqual([
      expect.stringMatching(/^Settings SIGNING_SECRET is under 32/),
    ])
    expect(await weak.flushLogs()).toContainEqual(
      expect.objectContaining({ level: 'warn', event: 'doubtful_settings' }),
    )
  })

  test('that are wrong, and a wrong token, are each named', async () => {
    expect(await failuresOf(wrong)).toEqual([expect.stringMatching(/^Settings .*bad_settings/)])
    expect(await failuresOf(worker, 'wrong')).toEqual([
      expect.stringMatching(/^Worker .*ADMIN_TOKEN/),
    ])
  })
})

test("a token signed with the admin token opens no real user's library", async () => {
  const statusAs = async (sub, header) => {
    const token = await new SignJWT({ sub })
      .setProtectedHeader({ alg: 'HS256', ...header })
      .setExpirationTime('1d')
      .sign(Buffer.from(worker.vars.ADMIN_TOKEN))
    return (await worker.fetch('/api/me', { headers: { authorization: `Bearer ${token}` } })).status
  }
  const kid = 'fstop-doctor'

  expect([
    await statusAs('ann', { kid }),
    await statusAs('ann'),
    await statusAs(`${kid}-1`, { kid }),
  ]).toEqual([401, 401, 200])
})

test("/admin/status gives the package's version and the job's backlog", async () => {
  const { version } = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'))
  await worker.sql(`insert into users (id) values ('ann');
    insert into photos (id, owner_id, path, type, size, sha256, deleted_at)
    select uuidv7(), 'ann', '', '', 1, n, now() - n * interval '20 days' from generate_series(1, 3) n`)

  expect((await operatorOf(worker).get('/admin/status')).data).toMatchObject({
    version,
    job: { backlog: { trash: 2 } },
  })
})
