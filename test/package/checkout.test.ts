import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { signalProcess } from '../../src/cli/stack/child.ts'
import { freePort } from '../../src/cli/stack/ports.ts'
import { startDatabase } from '../support/database.ts'
import { startReceiver } from '../support/receiver.ts'
import { startRedis } from '../support/redis.ts'
import { randomSecret, tempFolder } from '../support/shared.ts'
import { freshClone, shell } from './machine.ts'
import { expectPages, startCommand, startStack } from './running-stack.ts'

const plansAllowing = (max) =>
  JSON.stringify({ free: { limits: { 'photos.create': [{ name: 'few', max, window: '1h' }] } } })

let cwd: string
let sample: Buffer

// Temporary folders are closed to other users, as a home folder often is.
beforeAll(async () => {
  cwd = await freshClone(join(await tempFolder(), "Zoë's projects", 'fstop $copy'))
  sample = await readFile(join(cwd, 'src/cli/dev/sample.jpg'))
})

const npmStart = (flags: string[], env?) =>
  startStack(['npm', 'start', '--', '--port', '0', ...flags], { cwd, env })

const photo = (n) => Buffer.concat([sample, Buffer.from(`${n}`)])
const upload = (stack, n) => stack.api('/photos', { method: 'POST', body: photo(n) })

async function statusesOf(stack, numbers) {
  const statuses = []
  for (const n of numbers) statuses.push((await upload(stack, n)).status)
  return statuses
}

async function startOutsideServices(options?) {
  const services = await Promise.all([startDatabase(options), startRedis()])
  onTestFinished(() => Promise.all(services.map((service) => service.stop())))

  return {
    database: services[0],
    redis: services[1],
    vars: { ...services[0].vars, ...services[1].vars },
  }
}

test('on a fresh clone the printed line stores a photo, and the eleventh gets 429', async () => {
  const outside = await startOutsideServices()
  await writeFile(join(cwd, '.dev.vars'), `PLANS=${plansAllowing(1)}`)
  await writeFile(join(cwd, '.env'), `PLANS=${plansAllowing(1)}`)

  const stack = await npmStart([], outside.vars)

  expect(await shell(stack.curl, '/')).toMatch(/^HTTP\/1.1 201 .*"model":"Sample"/s)
  expect(await statusesOf(stack, [2, 3, 4, 5, 6, 7, 8, 9, 10])).toEqual(Array(9).fill(201))
  expect(await statusesOf(stack, [11])).toEqual([429])

  const token = (await shell('npm run -s fstop -- token ada --plan pro', cwd)).trim()
  const me = await stack.api('/me', { headers: { authorization: `Bearer ${token}` } })
  expect(await me.json()).toMatchObject({ data: { id: 'ada', plan: 'pro' } })

  expect(stack.output).toContain(`${stack.url}/login#token=${stack.token}`)
  await expectPages(stack.url)
  expect([...outside.database.neon.calls, ...outside.redis.upstash.calls]).toEqual([])
  expect(await shell('git status --porcelain', cwd)).toBe('')
})

test('a receiver on loopback hears of uploads, but not of one from a run without it', async () => {
  const data = ['--data', 'hooks']
  const port = await freePort()
  const withHook = () => npmStart(data, { WEBHOOK_URL: `http://localhost:${port}/hooks` })
  async function uploadAndStop(stack, n, isHeard = () => true) {
    const { data: stored } = await (await upload(stack, n)).json()
    await receiver.until(() => isHeard(stored))
    signalProcess(-stack.pid, 'SIGINT')
    await stack.ended()
    return stored.id
  }

  const first = await withHook()
  const secret = first.output.match(/WEBHOOK_SECRET=(\S+)/)[1]
  const receiver = await startReceiver({ secret, port })
  onTestFinished(receiver.stop)
  const heardIds = () => receiver.messages.flatMap(({ data }) => data.changes.map(({ id }) => id))
  const isHeard = ({ id }) => heardIds().includes(id)

  const before = await uploadAndStop(first, 1, isHeard)
  await uploadAndStop(await npmStart(data), 2)
  const after = await uploadAndStop(await withHook(), 3, isHeard)

  expect(new Set(heardIds())).toEqual(new Set([before, after]))
})

test('a client that is still sending 20 MB gets its 429', async () => {
  const stack = await npmStart(['--data', 'large'], { PLANS: plansAllowing(1) })
  const large = Array(10).fill('.'.repeat(20_000_000))

  expect(await statusesOf(stack, [1, ...large])).toEqual([201, ...Array(10).fill(429)])
})

test('photos and limits outlast every way of stopping, and no process does', async () => {
  const ways = [
    (stack) => signalProcess(-stack.pid, 'SIGINT'),
    (stack) => signalProcess(-stack.pid, 'SIGTERM'),
    (stack) => signalProcess(stack.pid, 'SIGINT'),
    (stack) => signalProcess(stack.pid, 'SIGTERM'),
    (stack) => signalProcess(stack.pid, 'SIGKILL'),
    (stack) => signalProcess(-stack.pid, 'SIGKILL'),
    (stack) => {
      for (const signal of ['SIGSTOP', 'SIGKILL']) {
        for (const { pid } of stack.processes) signalProcess(pid, signal)
      }
    },
  ]
  const start = () => npmStart(['--data', 'restarts'], { PLANS: plansAllowing(ways.length) })

  for (const [n, stop] of ways.entries()) {
    const stack = await start()
    expect(await statusesOf(stack, [n])).toEqual([201])

    stop(stack)
    await stack.ended()
  }

  const stack = await start()
  const { data } = await (await stack.api('/photos')).json()
  const originals = data.map(async ({ urls }) =>
    Buffer.from(await (await fetch(urls.original)).bytes()),
  )

  expect(await Promise.all(originals)).toEqual(ways.map((_, n) => photo(n)).reverse())
  expect(await statusesOf(stack, ['one more'])).toEqual([429])
})

test('stacks run side by side, each on a folder of its own', async () => {
  await writeFile(join(cwd, '../plans.json'), `\uFEFF${plansAllowing(1)}`)
  const strict = await npmStart(['--data', 'one', '--plans', '../plans.json'])
  const usual = await npmStart(['--data', 'two'], { JWT_SECRET: `'"$HOME# ${randomSecret()}\\n` })

  await expect(npmStart(['--data', 'one'])).rejects.toThrow('fstop: A stack is already running')
  expect(await statusesOf(strict, [1, 2])).toEqual([201, 429])
  expect(await statusesOf(usual, [1, 2])).toEqual([201, 201])
})

test('--external uses the services that are named, and migrates none of them', async () => {
  const { database, redis, vars } = await startOutsideServices({ migrated: false })
  const stack = await npmStart(['--data', 'external', '--external'], vars)
  expect(await database.sql("select to_regclass('photos') as photos")).toEqual([{ photos: null }])

  await shell(`DATABASE_URL='${database.url}' npm run fstop -- migrate`, cwd)

  expect(await statusesOf(stack, [1])).toEqual([201])
  expect(await database.sql('select count(*) from photos')).toEqual([{ count: '1' }])
  expect(redis.upstash.count()).toBeGreaterThan(0)
})

test('plain `wrangler dev` and a dry run of `npm run deploy` work from the example file', async () => {
  const { vars } = await startOutsideServices()
  const settings = { ...vars, JWT_SECRET: randomSecret(), SIGNING_SECRET: randomSecret() }
  const example = await readFile(join(cwd, '.dev.vars.example'), 'utf8')
  const fill = (line, name) => (name in settings ? `${name}=${settings[name]}` : line)
  await writeFile(join(cwd, '.dev.vars'), example.replace(/^(?:# )?(\w+)=$/gm, fill))
  const token = await shell(`JWT_SECRET=${settings.JWT_SECRET} npm run -s fstop -- token ada`, cwd)

  const port = await freePort()
  const command = `npx wrangler dev --ip 127.0.0.1 --port ${port} --inspector-port 0`
  await startCommand(command.split(' '), /Ready on/, { cwd })
  const response = await fetch(`http://127.0.0.1:${port}/api/photos`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token.trim()}` },
    body: sample,
  })

  expect(response.status).toBe(201)
  await expectPages(`http://127.0.0.1:${port}`)
  expect(await shell('npm run deploy -- --settings .dev.vars --dry-run', cwd)).toContain(
    'The settings and the build are good',
  )
})
