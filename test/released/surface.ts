// Reads what programs may name in a checkout of any version: exports, flags and settings.
import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { parse as parseToml } from 'smol-toml'

const read = (root, path) => readFileSync(join(root, path), 'utf8')

/**
 * The facts that the record of `version` covers. Each is one line of text, so that a test can say
 * which of them is gone.
 */
export async function surfaceOf(root: string, { version }): Promise<string[]> {
  const { LIMITABLE_METHODS } = await import(join(root, 'src/container.ts'))

  return [
    ...packageFacts(root),
    ...(await exportFacts(root)),
    ...(await commandFacts(root, [])),
    ...(await settingFacts(root, version)),
    ...LIMITABLE_METHODS.map((method) => `a plan may limit ${method}`),
    ...(version >= 2 ? [...(await limitsEntryFacts(root)), ...(await generatorFacts(root))] : []),
  ]
}

/** The recorded facts that are not true today. A built-in plan may come to take larger files. */
export function factsGone(recorded: string[], today: string[]): string[] {
  function hasGrown(fact) {
    const [, setting, size] = fact.match(/^("least" .*\.max(?:Photo|Video)Bytes = )(\d+)$/) ?? []
    const now = setting && today.find((other) => other.startsWith(setting))
    return Number(now?.slice(setting.length)) > Number(size)
  }
  return recorded.filter((fact) => !today.includes(fact) && !hasGrown(fact))
}

function packageFacts(root) {
  const { exports, bin } = JSON.parse(read(root, 'package.json'))
  const { assets, r2_buckets, images, ratelimits } = parseToml(read(root, 'wrangler.toml'))
  const bindings = [...r2_buckets, images, ...ratelimits].map((one) => one.binding ?? one.name)

  return [
    ...Object.keys(exports).map((path) => `package entry ${path}`),
    ...Object.keys(bin).map((name) => `package command ${name}`),
    `static assets in ${assets.directory}`,
    ...bindings.map((name) => `binding ${name}`),
  ]
}

/** The values. Their types, and the exported types, are held by exports.test-d.ts. */
async function exportFacts(root) {
  const library = await import(join(root, 'src/index.ts'))

  return [
    ...Object.entries(library).map(([name, value]) => `export ${name}: ${typeof value}`),
    ...library.SHORTHANDS.map((name) => `SHORTHANDS holds ${name}`),
  ]
}

async function limitsEntryFacts(root) {
  const built = JSON.parse(read(root, 'package.json')).exports['./limits'].default
  const entry = await import(join(root, built.replace('dist', 'src').replace(/js$/, 'ts')))

  return Object.entries(entry).map(
    ([name, value]) => `fstop/limits exports ${name}: ${typeof value}`,
  )
}

/** Where a released generator adds its lines, and what those lines use there. */
async function generatorFacts(root) {
  const plans = 'src/limits/built-in-plans.ts'
  const marks = ['src/app.ts', 'src/container.ts', plans].flatMap((path) =>
    (read(root, path).match(/\/\/ fstop make: .*/g) ?? []).map((mark) => `${path} has ${mark}`),
  )
  const members = read(root, 'src/container.ts').match(/(?<=^ {2}(readonly )?)#(guarded|store)\b/gm)
  const exported = Object.keys(await import(join(root, plans)))

  return [
    ...marks,
    ...(members ?? []).map((name) => `the container has ${name}`),
    ...exported.map((name) => `${plans} exports ${name}`),
  ]
}

/** A command with its required arguments, each of its flags, and the same for its subcommands. */
async function commandFacts(root, words: string[]) {
  const args = [join(root, 'src/cli/main.ts'), ...words, '--help']
  const { stdout } = await promisify(execFile)(process.execPath, args)
  const command = ['fstop', ...words].join(' ')
  const argumentCount = stdout.split('\n')[0].match(/<.*?>/g)?.length ?? 0

  const facts = [`${command} needs ${argumentCount} arguments`]
  for (const entry of helpSection(stdout, 'Options')) {
    const [usage] = entry.split('  ')
    const takesValue = usage.includes('<') ? ' VALUE' : ''
    const notes = entry.replaceAll(/\s+/g, ' ').match(/(default: (".*?"|\d+)|env: \w+)/g) ?? []

    for (const flag of usage.match(/--?\w[\w-]*/g)) facts.push(`${command} ${flag}${takesValue}`)
    for (const note of notes) facts.push(`${command} ${usage.match(/--[\w-]+/)} has ${note}`)
  }

  const names = helpSection(stdout, 'Commands').map((entry) => entry.split(' ')[0])
  for (const name of names.filter((one) => one !== 'help')) {
    facts.push(...(await commandFacts(root, [...words, name])))
  }
  return facts
}

function helpSection(help: string, heading: string): string[] {
  const section = help.split('\n\n').find((part) => part.startsWith(`${heading}:`)) ?? ''
  return section.split(/\n {2}(?=\S)/).slice(1)
}

const REQUIRED = {
  DATABASE_URL: 'postgresql://ann:secret@db.example/photos',
  UPSTASH_REDIS_REST_URL: 'https://redis.example',
  UPSTASH_REDIS_REST_TOKEN: 't',
  SIGNING_SECRET: 's',
}
const PROVIDER = { JWKS_URL: 'http://id.example/keys', JWT_ISSUER: 'issuer', JWT_AUDIENCE: 'app' }
const LARGEST = 999_999_999_999_999

/** Settings at the edges of what is allowed. `most` sets every one of version 1. */
const SAMPLES = {
  least: { ...REQUIRED, JWT_SECRET: 'é'.repeat(16) },
  provider: { ...REQUIRED, ...PROVIDER, LIMITER_OUTAGE: ' ', PLANS: { free: {} } },
  most: {
    ...REQUIRED,
    ...PROVIDER,
    DATABASE_URL: ' postgres://ann@127.0.0.1:5432/photos?sslmode=disable\n',
    NEON_HTTP_ENDPOINT: 'http://127.0.0.1:4444/sql',
    JWT_SECRET: ` ${'j'.repeat(30)} `,
    JWT_AUDIENCE_CLAIM: 'client_id',
    PLAN_CLAIM: 'app_metadata.plan',
    LIMITER_OUTAGE: ' deny ',
    LIMITER_TIMEOUT_MS: 1,
    DATABASE_TIMEOUT_MS: ' 600000 ',
    STORAGE_TIMEOUT_MS: '2e4',
    CORS_ORIGINS: '*, https://App.example/ capacitor://localhost',
    PLANS: `\ufeff${JSON.stringify({
      free: { maxPhotoBytes: null, quota: null, limits: null },
      'Any name': {
        maxPhotoBytes: 1,
        quota: { photos: 0, bytes: Number.MAX_SAFE_INTEGER },
        limits: {
          'photos.find': [],
          'photos.create': [
            { name: '0.a_b-C', max: 1000, window: '366d', ban: '1.5 h', algorithm: 'window' },
            { name: 'b', max: LARGEST, window: '1ms', unit: 'bytes', algorithm: null, ban: null },
            { name: 'c', max: 1, window: '30s', unit: 'calls', algorithm: 'bucket' },
          ],
        },
      },
    })}`,
  },
}

const ADDED_IN_2 = {
  ...SAMPLES.least,
  JWT_SECRET_PREVIOUS: 'p'.repeat(32),
  SIGNING_SECRET_PREVIOUS: 'p',
  ADMIN_TOKEN: `!${'a'.repeat(30)}~`,
  BODY_TIMEOUT_MS: 1,
  PLANS: JSON.stringify({
    free: {
      maxVideoBytes: 500_000_000,
      quota: { albums: 0, shares: Number.MAX_SAFE_INTEGER },
      limits: { 'shares.create': [{ name: 'a', max: 1, window: '1s', refund: false }] },
    },
  }),
}

/** What the Worker makes of each sample, defaults and built-in plans included. */
async function settingFacts(root, version) {
  const { Container } = await import(join(root, 'src/container.ts'))
  const { readGivenSettings } = await import(join(root, 'src/cli/dev/given-settings.ts'))
  const bindings = { PHOTOS: {}, IMAGES: {}, FLOOD_GUARD: {} }

  const samples = version >= 2 ? { ...SAMPLES, 'added in 2': ADDED_IN_2 } : SAMPLES
  const every = { ...samples['added in 2'], ...samples.most }

  const known = Object.keys(readGivenSettings({ external: true }, every))
  const values = Object.entries(samples).flatMap(([name, sample]) => {
    // The wording of a warning is no promise.
    const { warnings: _, ...config } = new Container({ ...sample, ...bindings }).config
    return leavesOf(config, `"${name}" gives config`)
  })
  return [...known.map((name) => `setting ${name}`), ...values]
}

/** A rule is one leaf, made of the fields that version 1 gave it, and one more if it has no refunds. */
function leavesOf(value, path: string): string[] {
  if (typeof value !== 'object' || value === null) return [`${path} = ${JSON.stringify(value)}`]
  if ('windowMs' in value) {
    const { name, unit, algorithm, max, windowMs, banMs } = value
    const rule = `${path} = ${[name, unit, algorithm, max, windowMs, banMs].join(' ')}`
    return value.refund === false ? [rule, `${path}.refund = false`] : [rule]
  }

  return Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .flatMap(([key, item]) => leavesOf(item, `${path}.${key}`))
}
