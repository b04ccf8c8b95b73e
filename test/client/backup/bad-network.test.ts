/** @module-tag slow */
import { type ChildProcess, execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { createClient } from '../../../src/client/index.ts'
import { node } from '../../../src/client/node/index.ts'
import { MiB } from '../../../src/lib/bytes.ts'
import { everyPage, sha256Of, signUp } from '../../support/api.ts'
import { folderWith } from '../../support/cli.ts'
import { uniqueJpeg } from '../../support/images.ts'
import { tempFolder } from '../../support/shared.ts'
import { useWorker } from '../../support/worker.ts'
import { HTML_502, problem, startGateway } from './gateway.ts'

const SEED = process.env.SEED ?? '1'

const worker = useWorker()

/** The same for a name whatever the order in which concurrent requests arrive. */
const rollFor = (name) =>
  createHash('sha256').update(`${SEED} ${name}`).digest().readUInt32BE() % 100

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0)

test('300 files arrive once each through kills and every kind of fault, and none comes back', async () => {
  const user = await signUp(worker, { plan: 'pro' })
  const sizeOf = (index) => (index % 100 === 50 ? 7 * MiB : 30_000)
  const files = Object.fromEntries(
    Array.from({ length: 300 }, (_, index) => [
      `${index}.jpg`,
      uniqueJpeg({ bytes: sizeOf(index) }),
    ]),
  )
  const [roll, state] = [await folderWith(files), await tempFolder()]

  /** The photos that the user has thrown out, by name. */
  const thrownOut = new Map()
  async function throwOut(name, id, status) {
    await user.delete(`/api/photos/${id}${status === 'deleted' ? '?force=true' : ''}`)
    thrownOut.set(name, status)
  }
  await throwOut('1.jpg', (await user.photo(files['1.jpg'])).id, 'trashed')
  await throwOut('2.jpg', (await user.photo(files['2.jpg'])).id, 'deleted')

  let phone: ChildProcess
  const kill = () => phone.kill('SIGKILL')
  const thenThrowOut =
    (status) =>
    ({ query }) => ({
      loses: true,
      meanwhile: ({ body }) => throwOut(query.filename, JSON.parse(body).data.id, status),
    })
  const faults = {
    cut: () => ({ cutAt: 0.5 }),
    lost: () => ({ loses: true }),
    refusedToken: () => problem(401, 'unauthenticated'),
    limited: () => problem(429, 'rate_limited', { 'Retry-After': 30 }),
    unavailable: () => problem(503, 'unavailable', { 'Retry-After': 5 }),
    gateway: () => HTML_502,
    lostThenTrashed: thenThrowOut('trashed'),
    lostThenDeleted: thenThrowOut('deleted'),
  }
  const names = Object.keys(faults)
  const met = new Set()
  const tries = new Map()
  const [firstToken, secondToken] = [
    user.token,
    await worker.token({ sub: user.id, plan: 'pro', jti: '2' }),
  ]

  using gateway = await startGateway(worker.url, (request) => {
    const { kind, query, headers } = request
    if (kind === 'chunk' && headers['upload-offset'] === '0') return { cutAt: 0.6, meanwhile: kill }

    const subject = query.filename ?? kind
    tries.set(subject, (tries.get(subject) ?? 0) + 1)
    if (/^\d+00\.jpg$/.test(subject) && tries.get(subject) === 1)
      return { loses: true, meanwhile: kill }

    const name = names[Math.floor(rollFor(`${subject} ${tries.get(subject)}`) / 3)]
    const isPossible = name?.startsWith('lostThen')
      ? kind === 'plain'
      : name !== 'cut' || kind !== 'check'
    // A refreshed token that is refused too would rightly end the run.
    if (
      !name ||
      !isPossible ||
      (name === 'refusedToken' && headers.authorization.endsWith(secondToken))
    )
      return
    met.add(name)
    return faults[name](request)
  })

  const { backup } = createClient({
    url: gateway.url,
    getToken: () => user.token,
    platform: node(state),
  })
  await backup.add(Object.keys(files).map((name) => ({ uri: join(roll, name) })))

  const endings = []
  do {
    const args = [
      join(import.meta.dirname, 'phone.ts'),
      gateway.url,
      state,
      firstToken,
      secondToken,
    ]
    endings.push(
      await new Promise((resolve) => {
        phone = execFile(process.execPath, args, (error, stdout, stderr) =>
          resolve({ signal: error?.signal, stdout, stderr }),
        )
      }),
    )
    await gateway.idle()
  } while (endings.at(-1).signal)

  expect(endings.at(-1).stderr).toBe('')
  expect(JSON.parse(endings.at(-1).stdout).failed).toEqual([])
  expect(endings.length).toBeGreaterThan(4)
  expect([...met].sort()).toEqual(names.toSorted())
  expect(await backup.pending()).toEqual([])

  const statuses = await user.post('/api/photos/check', {
    sha256: Object.values(files).map(sha256Of),
  })
  const statusOf = new Map(statuses.data.map(({ sha256, status }) => [sha256, status]))
  expect(
    Object.entries(files).map(([name, bytes]) => ({ name, status: statusOf.get(sha256Of(bytes)) })),
  ).toEqual(Object.keys(files).map((name) => ({ name, status: thrownOut.get(name) ?? 'present' })))
  expect(await everyPage(user, '/api/photos', { limit: 200 })).toHaveLength(300 - thrownOut.size)

  // Each large file was cut off and its process killed, and went on from there in the next one.
  const fromTheStart = gateway.of('chunk').filter(({ headers }) => headers['upload-offset'] === '0')
  expect(fromTheStart).toHaveLength(3)

  const delivered = sum(gateway.of('plain', 'chunk').map(({ deliveredBytes }) => deliveredBytes))
  expect(delivered / sum(Object.values(files).map(({ length }) => length))).toBeLessThan(1.1)
})
