// Reads what programs may name in a checkout of any version: exports, flags and settings.
import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { parse as parseToml } from 'smol-toml'

const read = (root, path) => readFileSync(join(root, path), 'utf8')

/** Each fact is one line of text, so that a test can say which of them is gone. */
export async function surfaceOf(root: string): Promise<string[]> {
  const { LIMITABLE_METHODS } = await import(join(root, 'src/container.ts'))

  return [
    ...packageFacts(root),
    ...(await exportFacts(root)),
    ...(await commandFacts(root, [])),
    ...(await settingFacts(root)),
    ...LIMITABLE_METHODS.map((method) => `a plan may limit ${method}`),
  ]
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

/** Settings at the edges of what is allowed. `most` sets every one. */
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

/** What the Worker makes of each sample, defaults and built-in plans included. */
async function settingFacts(root) {
  const { Container } = await import(join(root, 'src/container.ts'))
  const { readGivenSettings } = await import(join(root, 'src/cli/dev/given-settings.ts'))
  const bindings = { PHOTOS: {}, IMAGES: {}, FLOOD_GUARD: {} }

  const known = Object.keys(readGivenSettings({ external: true }, SAMPLES.most))
  const values = Object.entries(SAMPLES).flatMap(([name, sample]) =>
    leavesOf(new Container({ ...sample, ...bindings }).config, `"${name}" gives config`),
  )
  return [...known.map((name) => `setting ${name}`), ...values]
}

/** A rule is one leaf, made of the fields that version 1 gave it. */
function leavesOf(value, path: string): string[] {
  if (typeof value !== 'object' || value === null) return [`${path} = ${JSON.stringify(value)}`]
  if ('windowMs' in value) {
    const { name, unit, algorithm, max, windowMs, banMs } = value
    return [`${path} = ${[name, unit, algorithm, max, windowMs, banMs].join(' ')}`]
  }

  return Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .flatMap(([key, item]) => leavesOf(item, `${path}.${key}`))
}
