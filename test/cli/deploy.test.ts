import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { addressInReport } from '../../src/cli/deploy/prove.ts'
import { deploy } from '../../src/cli/deploy/run.ts'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { readWranglerConfig } from '../../src/cli/wrangler-config.ts'
import { BUILT_IN_PLANS } from '../../src/container.ts'
import { tempFile } from '../support/cli.ts'
import { startDatabase } from '../support/database.ts'
import { randomSecret } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'

const hookAt = (WEBHOOK_URL) => ({ WEBHOOK_URL, WEBHOOK_SECRET: `whsec_${'a+/A'.repeat(8)}` })

/** A real database and settings file, and a stand-in for wrangler that notes what it met. */
async function prepare({ change = {}, toml = '' } = {}) {
  const database = await startDatabase({ migrated: false })
  const quiet = vi.spyOn(console, 'log').mockImplementation(() => {})
  onTestFinished(() => Promise.all([database.stop(), quiet.mockRestore()]))

  const settings = {
    DATABASE_URL: database.url,
    UPSTASH_REDIS_REST_URL: 'https://redis.example',
    UPSTASH_REDIS_REST_TOKEN: randomSecret(),
    JWT_SECRET: `$HOME#${randomSecret()}`,
    SIGNING_SECRET: randomSecret(),
    ...change,
  }
  const lines = Object.entries(settings).map(([name, value]) => `${name}='${value}'`)
  const options = {
    settings: await tempFile('settings', lines.join('\n')),
    config: await tempFile('wrangler.toml', toml),
  }

  const isMigrated = async () =>
    (await database.sql("select to_regclass('photos') is not null as yes"))[0].yes
  const runs = []
  async function wrangler(args) {
    const file = args.includes('--secrets-file') ? args.at(-1) : undefined
    const secrets = file && JSON.parse(readFileSync(file, 'utf8'))
    runs.push({ dryRun: args.includes('--dry-run'), migrated: await isMigrated(), file, secrets })
  }

  return { settings, options, isMigrated, runs, wrangler }
}

test('builds, migrates, and then deploys with the secrets, which it does not leave on disk', async () => {
  const { settings, options, runs, wrangler } = await prepare({
    change: hookAt('https://app.example/hooks'),
    toml: readFileSync(join(PACKAGE_ROOT, 'wrangler.toml'), 'utf8'),
  })
  using warnings = vi.spyOn(console, 'error')

  await deploy(options, wrangler)

  expect(runs).toEqual([
    { dryRun: true, migrated: false },
    { dryRun: false, migrated: true, secrets: settings, file: expect.any(String) },
  ])
  expect(existsSync(runs[1].file)).toBe(false)
  expect(warnings).not.toHaveBeenCalledWith(expect.stringContaining('Warning'))
})

test('a wrangler.toml that could not reach another Worker with a webhook gets a warning', async () => {
  const { options, wrangler } = await prepare({ change: hookAt('https://app.example/hooks') })
  using warnings = vi.spyOn(console, 'error').mockImplementation(() => {})

  await deploy({ ...options, dryRun: true }, wrangler)

  expect(warnings).toHaveBeenCalledWith(expect.stringContaining('global_fetch_strictly_public'))
})

test('a dry run only builds', async () => {
  const { options, isMigrated, runs, wrangler } = await prepare()

  await deploy({ ...options, dryRun: true }, wrangler)

  expect(runs).toEqual([{ dryRun: true, migrated: false }])
  expect(await isMigrated()).toBe(false)
})

test('a build that fails leaves the database alone', async () => {
  const { options, isMigrated } = await prepare()

  await expect(deploy(options, () => Promise.reject(new Error('no build')))).rejects.toThrow(
    'build',
  )
  expect(await isMigrated()).toBe(false)
})

test.each([
  [{ change: { SIGNING_SECRET: '' } }, 'SIGNING_SECRET'],
  [{ change: { PLANS: '{"free":{"limits":{"photos.fly":[]}}}' } }, 'free.limits.photos.fly'],
  [{ change: hookAt('http://localhost:3000') }, 'a deployed Worker cannot reach'],
  [{ toml: '[vars]\nLIMITER_OUTAGE = "panic"' }, 'LIMITER_OUTAGE'],
  [{ toml: '[vars]\nJWT_SECRET = "twice"' }, 'not also under [vars]: JWT_SECRET'],
])('with %j nothing is run', async (mistake, named) => {
  const { options, runs, wrangler } = await prepare(mistake)

  await expect(deploy(options, wrangler)).rejects.toThrow(named)
  expect(runs).toEqual([])
})

test('two whole plans, pretty-printed, go up in a form that fits in a variable', async () => {
  const { free, pro } = BUILT_IN_PLANS
  const PLANS = JSON.stringify({ free, pro }, null, 2)
  const { options, runs, wrangler } = await prepare({ change: { PLANS } })

  await deploy(options, wrangler)

  expect([PLANS.length > 5120, runs[1].secrets.PLANS.length < 5000]).toEqual([true, true])
  expect(JSON.parse(runs[1].secrets.PLANS)).toEqual(JSON.parse(PLANS))
})

const MANY_PLANS = JSON.stringify({ ...BUILT_IN_PLANS, ['long'.repeat(500)]: {} })

test.each([
  ['a secret', { change: { PLANS: MANY_PLANS } }],
  ['under [vars]', { toml: `[vars]\nPLANS = '${MANY_PLANS}'` }],
])('a setting of over 5 KB, as %s, is refused before anything changes', async (_, given) => {
  const { options, isMigrated, runs, wrangler } = await prepare(given)

  await expect(deploy(options, wrangler)).rejects.toThrow(/^PLANS is \d+ bytes.* 5000\./)
  expect([runs, await isMigrated()]).toEqual([[], false])
})

test('wrangler.toml keeps users’ text out of the log, retires old versions and lets Neon sleep', () => {
  expect(readWranglerConfig(join(PACKAGE_ROOT, 'wrangler.toml'))).toMatchObject({
    observability: { enabled: true, redact_query_string: true, logs: { invocation_logs: false } },
    preview_urls: false,
    triggers: { crons: [expect.stringMatching(/^\d+ \* \* \* \*$/)] },
  })
})

describe('with ADMIN_TOKEN set', () => {
  const worker = useWorker()

  /** Wrangler's stand-in reports the address of a Worker that is running already. */
  async function deployToWorker() {
    const { options } = await prepare({ change: { ADMIN_TOKEN: worker.vars.ADMIN_TOKEN } })
    const report = { type: 'deploy', targets: ['schedule: 17 * * * *', worker.url] }

    return deploy(options, async (_args, { WRANGLER_OUTPUT_FILE_PATH: file } = {}) => {
      if (file) writeFileSync(file, `{"type":"wrangler-session"}\n${JSON.stringify(report)}\n`)
    })
  }

  test('it ends with the doctor, and fails if that does', async () => {
    await deployToWorker()
    expect(console.log).toHaveBeenLastCalledWith('\nAll is well.')

    worker.images.fail()
    await expect(deployToWorker()).rejects.toThrow(
      'The Worker is deployed, but 1 of the checks failed',
    )
  })

  test.each([
    [['photos.example.com (custom domain)'], 'https://photos.example.com'],
    [['example.com/photos/*'], undefined],
  ])("wrangler's targets %j give the address %s", (targets, address) => {
    expect(addressInReport(JSON.stringify({ type: 'deploy', targets }))).toBe(address)
  })
})
