import { chmod, copyFile, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { signalProcess } from '../../src/cli/stack/child.ts'
import { decodableHeic } from '../support/images-hevc.ts'
import { expectClientReadme, installClient, testClientPackage } from './client-package.ts'
import { freshClone, shell } from './machine.ts'
import { expectPages, startStack } from './running-stack.ts'

const TSC = join(PACKAGE_ROOT, 'node_modules/.bin/tsc')
const ORDINARY_USER = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {}

let root: string
let clone: string
let app: string
let clientApp: string

async function emptyProject(name: string) {
  const folder = join(root, name)
  await mkdir(folder)
  await writeFile(join(folder, 'package.json'), '{ "type": "module" }')

  return folder
}

/** The files of which some code is in wrangler's bundle of an entry. */
async function bundledFiles(entry: string): Promise<string[]> {
  const flags = '--dry-run --name app --compatibility-date 2026-12-01 --outdir out --metafile'
  await shell(`'${process.execPath}' node_modules/.bin/wrangler deploy ${entry} ${flags}`, app)

  const { outputs } = JSON.parse(await readFile(join(app, 'out/bundle-meta.json'), 'utf8'))
  const inputs = Object.values(outputs).flatMap((output) => Object.entries(output.inputs))

  return inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([file]) => file)
}

// Not `tempFolder`, since another user has to reach this one.
beforeAll(async () => {
  root = await mkdtemp(join(tmpdir(), 'fstop-installed-'))
  await chmod(root, 0o755)

  clone = await freshClone(join(root, 'clone'))
  await shell('npm ci --loglevel=error && npm pack --pack-destination ..', clone)

  // With no install scripts, as under a strict allowScripts.
  app = await emptyProject('my app')
  await shell('npm install --ignore-scripts ../fstop-*.tgz', app)

  clientApp = await emptyProject('client')
  await installClient(clone, clientApp)
})

afterAll(() => rm(root, { recursive: true, force: true }))

test('from the tarball, on Node 20, `npx fstop dev` stores a photo, serves the client and stops cleanly', async () => {
  const stack = await startStack(['npx', 'fstop', 'dev', '--port', '0'], { cwd: app })

  expect(stack.output).toMatch(/Node 20\.\S+ is too old; restarting on Node 24/)
  expect(await shell(stack.curl, app)).toMatch(/^HTTP\/1.1 201 /)

  await stack.api('/photos', { method: 'POST', body: decodableHeic() })

  const { data } = await (await stack.api('/photos')).json()
  expect(data.map(({ type }) => type)).toEqual(['image/heic', 'image/jpeg'])
  for (const { urls } of data) {
    expect((await fetch(urls.thumbnail)).headers.get('content-type')).toBe('image/webp')
  }
  await expectPages(stack.url)
  await expectClientReadme(clientApp, stack)

  signalProcess(stack.pid, 'SIGTERM')
  await stack.ended()
})

test.each(['SIGINT', 'SIGKILL'])('%s to the Node 20 process ends the stack', async (signal) => {
  const command = [join(app, 'node_modules/.bin/fstop'), 'dev', '--port', '0', '--data', signal]
  const stack = await startStack(command, { cwd: app })

  signalProcess(stack.pid, signal)

  expect(await stack.ended()).toBe(signal === 'SIGINT' ? 0 : null)
})

test('an ordinary user with no redis-server keeps photos and limits across a restart', async () => {
  const home = await emptyProject('home')
  await chmod(home, 0o777)
  await copyFile(process.execPath, join(home, 'node'))

  const command = [join(home, 'node'), join(app, 'node_modules/.bin/fstop'), 'dev', '--port', '0']
  const env = { PATH: home, HOME: home, TMPDIR: home }
  const start = () => startStack(command, { cwd: home, env, ...ORDINARY_USER })

  const first = await start()
  expect(await shell(first.curl, home)).toMatch(/^HTTP\/1.1 201 /)
  signalProcess(first.pid, 'SIGINT')
  await first.ended()

  const { data } = await (await (await start()).api('/me')).json()
  expect(data.usage.photos).toBe(1)
  expect(data.limits).toContainEqual(expect.objectContaining({ name: 'uploads', remaining: 9 }))
})

test('every command has help', async () => {
  const help = await shell('npx fstop --help', app)
  const commands = [...help.matchAll(/^ {2}([a-z][\w:]*) /gm)].map(([, name]) => name)
  expect(commands).toEqual(expect.arrayContaining(['dev', 'token', 'migrate', 'deploy']))

  for (const command of commands.filter((name) => name !== 'help')) {
    expect(await shell(`npx fstop ${command} --help`, app)).toContain(`Usage: fstop ${command}`)
  }
})

test('ten lines limit an object in another Worker, with types and none of the rest', async () => {
  await copyFile(join(import.meta.dirname, 'mail-worker.ts'), join(app, 'mail.ts'))
  await writeFile(join(app, 'photos.ts'), "export { default } from 'fstop/worker'")
  const typeCheck = (files) =>
    shell(
      `'${TSC}' --noEmit --strict --skipLibCheck --module nodenext --lib es2024 --types @cloudflare/workers-types ${files}`,
      app,
    )

  await typeCheck('mail.ts photos.ts')
  await shell('sed "s/send: rules/sned: rules/" mail.ts > misspelt.ts', app)
  await expect(typeCheck('misspelt.ts')).rejects.toMatchObject({
    stdout: expect.stringContaining('sned'),
  })

  const [mail, photos] = [await bundledFiles('mail.ts'), await bundledFiles('photos.ts')]
  const photoCode = /fstop\/dist\/(photos|albums|media|web)\/|node_modules\/(exifreader|hono)\//

  expect(mail).toContain('node_modules/fstop/dist/proxies/rate-limited.js')
  expect(mail.filter((file) => photoCode.test(file) || file.includes('drizzle'))).toEqual([])
  expect(photos).toContainEqual(expect.stringMatching(photoCode))
  expect(
    [...mail, ...photos].filter((file) => /fstop\/dist\/cli\/|heic-decode|libheif/.test(file)),
  ).toEqual([])
})

test('`fstop/limits` loads on Node 20', async () => {
  const script = "import('fstop/limits').then((limits) => console.log(Object.keys(limits).join()))"

  expect(await shell(`node -e "${script}"`, app)).toContain('rateLimitResponse')
})

test('`fstop/client` loads on Node 20', async () => {
  const script = `const [core, node] = [await import('fstop/client'), await import('fstop/client/node')]
    console.log(core.createClient.name, node.node.name)`

  expect(await shell(`node --input-type=module -e "${script}"`, app)).toBe('createClient node\n')
})

testClientPackage(() => clientApp)

test('from a git URL the package is built, and stores a photo', async () => {
  const cwd = await emptyProject('from-git')
  await shell(`npm install 'git+file://${clone}'`, cwd)

  const stack = await startStack(['npx', 'fstop', 'dev', '--port', '0'], { cwd })

  expect(await shell(stack.curl, cwd)).toMatch(/^HTTP\/1.1 201 /)
  await expectPages(stack.url)
})
