// The package fstop-limits, from its tarball, by the steps of its README.
import { readFile, symlink, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { wranglerScript } from '../../src/cli/wrangler.ts'
import * as entry from '../../src/proxies/index.ts'
import { useRedis } from '../support/redis.ts'
import { tempFolder } from '../support/shared.ts'
import { shell } from './machine.ts'
import { startCommand } from './running-stack.ts'

const redis = useRedis({ kind: 'server' })
let app: string
let installedKiB: number

const save = (name, text) => writeFile(join(app, name), text)
const packed = (name) => readFile(join(app, 'node_modules/fstop-limits', name), 'utf8')

beforeAll(async () => {
  app = await tempFolder()
  await shell(`npm run pack:limits -- --pack-destination '${app}'`, PACKAGE_ROOT)

  const readme = await shell('tar -xOf fstop-limits-*.tgz package/README.md', app)
  await shell(readme.match(/```sh\n(.*?)```/s)[1], app)
  const [sdkExample, workerExample] = readme.matchAll(/```ts\n(.*?)```/gs)
  await save('ai.mts', sdkExample[1])
  await save('index.ts', workerExample[1])

  installedKiB = Number.parseInt(await shell('du -sk node_modules', app), 10)

  await shell('npm install hono typescript@5 @types/node@20 @cloudflare/workers-types', app)
  for (const sdk of ['cloudflare', 'openai']) {
    await symlink(join(PACKAGE_ROOT, 'node_modules', sdk), join(app, 'node_modules', sdk))
  }
})

test('it is small, has its licence, and depends on the two Upstash packages alone', async () => {
  const { dependencies } = JSON.parse(await packed('package.json'))

  expect(Object.keys(dependencies)).toEqual(['@upstash/ratelimit', '@upstash/redis'])
  expect(installedKiB * 1024).toBeLessThan(10_000_000)
  expect(await packed('LICENSE')).toContain('MIT')
})

test('in a Worker, the fourth failed login is a 429 until the first has left', async () => {
  await save(
    '.dev.vars',
    Object.entries(redis.vars)
      .map((pair) => pair.join('='))
      .join('\n'),
  )
  const flags = ['--ip', '127.0.0.1', '--port', '0', '--inspector-port', '0']
  const ready = /Ready on (http:[\w/.:]+)/
  const command = [process.execPath, wranglerScript(), 'dev', 'index.ts', ...flags]
  const { output } = await startCommand(command, ready, { cwd: app })

  const login = (password, email = 'ada@example.com') =>
    fetch(`${output.match(ready)[1]}/login`, {
      method: 'POST',
      body: JSON.stringify({ email, password }),
    })

  expect((await login('guess', '')).status).toBe(400)
  expect((await login('open sesame')).status).toBe(200)

  const startedAt = Date.now()
  for (let tries = 0; tries < 3; tries++) expect((await login('guess')).status).toBe(401)
  const refused = await login('guess')
  const passed = (Date.now() - startedAt) / 1000

  expect(refused.status).toBe(429)
  expect(Number(refused.headers.get('retry-after'))).toBeLessThanOrEqual(600)
  expect(Number(refused.headers.get('retry-after'))).toBeGreaterThanOrEqual(600 - passed)
  expect(await redis.command('KEYS', '*ada@example.com*')).toHaveLength(1)
  expect((await login('guess', 'grace@example.com')).status).toBe(401)
})

test('on Node 20 it has every export, and the same app counts in Redis', async () => {
  await shell('cp index.ts app.mts && npx tsc app.mts --noCheck --noResolve --module nodenext', app)
  await save(
    'run.mjs',
    `import * as limits from 'fstop-limits'
     import app from './app.mjs'

     const statuses = []
     for (const password of ['open sesame', 'a', 'b', 'c', 'd']) {
       const body = JSON.stringify({ email: 'node@example.com', password })
       const answer = await app.request('/login', { method: 'POST', body }, ${JSON.stringify(redis.vars)})
       statuses.push(answer.status)
     }
     console.log(JSON.stringify({ node: process.version, names: Object.keys(limits), statuses }))`,
  )

  expect(JSON.parse(await shell('node run.mjs', app))).toEqual({
    node: expect.stringMatching(/^v20\./),
    names: Object.keys(entry).sort(),
    statuses: [200, 401, 401, 401, 429],
  })
  expect(await redis.command('KEYS', '*node@example.com*')).toHaveLength(1)
})

test("the README's first example gives each user 20 answers", async () => {
  await shell('npx tsc ai.mts --noCheck --noResolve --module nodenext', app)
  await save(
    'ask.mjs',
    `const realFetch = fetch
     globalThis.fetch = async (url, init) =>
       String(url).endsWith('/chat/completions') ? Response.json({ id: 'answer' }) : realFetch(url, init)
     Object.assign(process.env, ${JSON.stringify(redis.vars)})
     Object.assign(process.env, { OPENAI_API_KEY: 'key', OPENAI_BASE_URL: 'http://127.0.0.1/v1' })

     const { openaiFor } = await import('./ai.mjs')
     for (const user of [...Array(21).fill('ada'), 'grace']) {
       const answer = openaiFor(user).chat.completions.create({ model: 'any', messages: [] })
       console.log(await answer.then(({ id }) => id, ({ code }) => code))
     }`,
  )

  const outcomes = (await shell('node ask.mjs', app)).trim().split('\n')
  expect(outcomes).toEqual([...Array(20).fill('answer'), 'rate_limited', 'answer'])
})

const COMPILERS = [
  [5, 'npx tsc'],
  [7, `'${join(PACKAGE_ROOT, 'node_modules/.bin/tsc')}'`],
]

const typeCheck = (file, flags, tsc = 'npx tsc') =>
  shell(`${tsc} ${file} --noEmit --strict --target es2022 --lib es2022 ${flags}`, app)

const withRule = (rule) =>
  `import { MemoryLimiter, rateLimited } from 'fstop-limits'
   const limiter = new MemoryLimiter()
   rateLimited({ async send() {} }, { name: 'a', user: 'b', limiter, rules: { send: [${rule}] } })`

test.each([
  ['node', '--module nodenext'],
  ['node', '--module esnext --moduleResolution bundler'],
  ['@cloudflare/workers-types', '--module nodenext'],
  ['@cloudflare/workers-types', '--module esnext --moduleResolution bundler'],
])('TypeScript 5 accepts it without skipLibCheck, with %s and %s', async (types, modules) => {
  await save('valid.mts', withRule("{ name: 'sends', max: 1, window: '10m' }"))

  expect(await typeCheck('valid.mts', `--types ${types} ${modules}`)).toBe('')
})

test.each(COMPILERS)(
  "TypeScript %i accepts the README's code, and names a mistake in a rule",
  async (_, tsc) => {
    await save('nameless.ts', withRule("{ max: 1, window: '10m' }"))
    await save('endless.ts', withRule("{ name: 'sends', max: 1 }"))
    await save('wordy.ts', withRule("{ name: 'sends', max: 1, window: 'ten minutes' }"))

    const flags = '--types @cloudflare/workers-types --module nodenext --skipLibCheck'
    const { stdout } = await typeCheck('index.ts *less.ts wordy.ts', flags, tsc).catch(
      (error) => error,
    )

    expect(stdout).toContain("Property 'name' is missing")
    expect(stdout).toContain("Property 'window' is missing")
    expect(stdout).toContain(`Type '"ten minutes"' is not assignable`)
    expect(stdout).not.toMatch(/windowMs|index\.ts/)
  },
)

test.each(COMPILERS)('TypeScript %i checks the paths of a large SDK, cheaply', async (_, tsc) => {
  await save(
    'large.mts',
    `import Cloudflare from 'cloudflare'
     import { MemoryLimiter, rateLimited } from 'fstop-limits'
     const base = { name: 'cf', user: 'ada', limiter: new MemoryLimiter() }

     rateLimited(new Cloudflare(), {
       ...base,
       rules: { zones: [], 'dns.records.create': [], 'kv.namespaces.values.get': [] },
       bytes: { 'zones.create': ({ name }) => name.length },
       calls: { 'zones.delete': () => ({ 'dns.records.delete': 2 }) },
       refundWhen: { 'zones.get': ({ paused }) => paused === true },
     })
     // @ts-expect-error misspelt in the middle
     rateLimited(new Cloudflare(), { ...base, rules: { 'dns.recods.create': [] } })
     // @ts-expect-error misspelt at the end
     rateLimited(new Cloudflare(), { ...base, rules: { 'dns.records.craete': [] } })`,
  )

  const flags = '--types node --module nodenext --skipLibCheck --extendedDiagnostics'
  const report = await typeCheck('ai.mts large.mts', flags, tsc)

  // The count stands in for the compiler's time, and does not depend on the machine.
  expect(Number(report.match(/Instantiations: +(\d+)/)[1])).toBeLessThan(300_000)
})
