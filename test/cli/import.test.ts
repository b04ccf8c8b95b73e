import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdir, symlink, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { everyPage, signUp } from '../support/api.ts'
import { fstop } from '../support/cli.ts'
import { uniqueJpeg } from '../support/images.ts'
import { tempFolder } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'

const uploads = (max, window) => ({
  limits: { 'photos.create': [{ name: 'uploads', max, window }] },
})
const worker = useWorker({
  vars: {
    PLANS: {
      free: { maxPhotoBytes: 5000 },
      slow: uploads(3, '2s'),
      stuck: uploads(1, '1h'),
      small: { quota: { photos: 2 } },
    },
  },
})

async function folderWith(files) {
  const folder = await tempFolder()
  for (const [name, bytes] of Object.entries(files)) {
    await mkdir(dirname(join(folder, name)), { recursive: true })
    await writeFile(join(folder, name), bytes)
  }
  return folder
}

const photos = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`${n}.jpg`, uniqueJpeg()]))
const argumentsFor = (folder, user) => [
  'import',
  folder,
  '--url',
  worker.url,
  '--token',
  user.token,
]
const run = (folder, user) => fstop(argumentsFor(folder, user))
const namesOf = async (user) =>
  (await everyPage(user, '/api/photos')).map(({ filename }) => filename).sort()

test('stores each photo below a folder once, and leaves deleted ones deleted', async () => {
  const user = await signUp(worker)
  const folder = await folderWith({
    'a.jpg': uniqueJpeg(),
    'trip/über 100% & more.JPG': uniqueJpeg(),
    'trip/deep/no extension': uniqueJpeg(),
    'notes.jpg': 'text',
    '._a.jpg': uniqueJpeg(),
    '.cache/b.jpg': uniqueJpeg(),
  })
  await symlink(folder, join(folder, 'trip/loop'))

  expect(await run(folder, user)).toMatchObject({
    status: 0,
    stdout: '3 uploaded, 0 already there, 3 passed over (hidden, or not a photo)\n',
  })
  expect(await namesOf(user)).toEqual(['a.jpg', 'no extension', 'über 100% & more.JPG'])

  await user.delete(`/api/photos/${(await user.get('/api/photos')).data[0].id}`)
  await worker.forget()

  expect(await run(folder, user)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^0 uploaded, 2 already there, 1 deleted on the server/),
  })
  expect((await worker.flushLogs()).map(({ method }) => method)).toEqual(['photos.check'])
})

test('waits out a 429 with a countdown', async () => {
  const user = await signUp(worker, { plan: 'slow' })

  const { status, stderr } = await run(await folderWith(photos(5)), user)

  expect([status, (await namesOf(user)).length]).toEqual([0, 5])
  expect(stderr).toMatch(/The rate limit is reached; going on in [12] s/)
})

test('retries a 503, and takes the duplicate that a lost reply makes as arrived', async () => {
  const user = await signUp(worker)
  worker.neon.loseReply({ text: 'insert into "photos"', nth: 1 })

  const { status, stdout, stderr } = await run(await folderWith(photos(1)), user)

  expect([status, stdout]).toEqual([0, '0 uploaded, 1 already there\n'])
  expect(stderr).toContain('The server is not answering; going on in 5 s')
})

test('stops at a full quota, and says so', async () => {
  const { status, stdout, stderr } = await run(
    await folderWith(photos(12)),
    await signUp(worker, { plan: 'small' }),
  )

  expect([status, stdout]).toEqual([1, '2 uploaded, 0 already there, 10 not sent\n'])
  expect(stderr).toMatch(/^fstop: Your plan holds 2 photos/)
})

test('a file that is refused or unreadable fails alone, and the exit code tells', async () => {
  const folder = await folderWith({ ...photos(2), 'big\x1b[2J.jpg': uniqueJpeg({ bytes: 6000 }) })
  await symlink('nowhere', join(folder, 'broken.jpg'))

  const { status, stdout, stderr } = await run(folder, await signUp(worker))

  expect([status, stdout]).toEqual([1, '2 uploaded, 0 already there, 2 failed\n'])
  expect(stderr).toContain('big?[2J.jpg: A photo may be 5000 bytes at most')
})

test('an interrupted run sums up, and the next one goes on from there', async () => {
  const user = await signUp(worker, { plan: 'stuck' })
  const folder = await folderWith(photos(3))
  const child = spawn(process.execPath, ['src/cli/main.ts', ...argumentsFor(folder, user)])
  await once(child.stderr, 'data')
  await expect.poll(() => namesOf(user), { timeout: 10_000 }).toHaveLength(1)

  const ended = Promise.all([once(child, 'exit'), once(child.stdout, 'data')])
  child.kill('SIGINT')
  const [[status], [summary]] = await ended

  expect([status, String(summary)]).toEqual([1, expect.stringContaining('not sent')])
  expect((await run(folder, await signUp(worker, { sub: user.id }))).stdout).toBe(
    '2 uploaded, 1 already there\n',
  )
})

test.each([
  ['a token that is refused', () => ['--url', worker.url, '--token', 'a.b.c'], /well-formed JWT/],
  ['an address without a token', () => ['--url', worker.url], /--url needs --token/],
  ['no running stack', () => ['--data', 'no-such-folder'], /No server to import to/],
])('%s is an error of one line', async (_, flags, message) => {
  const { status, stderr } = await fstop(['import', await folderWith(photos(1)), ...flags()])

  expect([status, stderr.trim().split('\n')]).toEqual([1, [expect.stringMatching(message)]])
})
