/** @module-tag slow */
import { expect, test } from 'vitest'
import { MiB } from '../../src/lib/bytes.ts'
import { startGateway } from '../client/backup/gateway.ts'
import { everyPage, sha256Of, signUp } from '../support/api.ts'
import { folderWith, fstop } from '../support/cli.ts'
import { uniqueJpeg } from '../support/images.ts'
import { startCuttingRelay } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'

const uploads = (max, window) => ({
  limits: { 'photos.create': [{ name: 'uploads', max, window }] },
})
const PLANS = {
  free: uploads(10, '1h'),
  slow: uploads(1, '3s'),
  open: {},
  small: { maxPhotoBytes: MiB },
}
const worker = useWorker({ vars: { PLANS } })

const run = (folder, user, url = worker.url) =>
  fstop(['import', folder, '--url', url, '--token', user.token])

test('a large file goes on after each cut, and is charged once', async () => {
  const [user, bytes] = [await signUp(worker), uniqueJpeg({ bytes: 11 * MiB })]
  using relay = await startCuttingRelay(worker.url, 4 * MiB, { losesNothing: true })
  const sidecar = JSON.stringify({ fstop: 1, filename: 'Größe, 1.jpg', caption: 'Two\nlines' })
  const folder = await folderWith({ 'large.jpg': bytes, 'large.jpg.json': sidecar })

  expect(await run(folder, user, relay.url)).toMatchObject({
    status: 0,
    stdout: '1 uploaded, 0 already there\n',
  })
  expect(await everyPage(user, '/api/photos')).toMatchObject([
    { sha256: sha256Of(bytes), filename: 'Größe, 1.jpg', caption: 'Two\nlines' },
  ])
  expect(relay.cuts).toBeGreaterThanOrEqual(2)
  expect(relay.sent).toBeLessThan(1.3 * bytes.length)
  expect((await user.get('/api/me')).data.limits).toMatchObject([{ remaining: 9 }])
})

test('large files wait out a 429', async () => {
  const large = () => uniqueJpeg({ bytes: 5 * MiB + 1 })
  const folder = await folderWith({ 'a.jpg': large(), 'b.jpg': large() })

  expect(await run(folder, await signUp(worker, { plan: 'slow' }))).toEqual({
    status: 0,
    stdout: '2 uploaded, 0 already there\n',
    stderr: expect.stringContaining('The rate limit is reached'),
  })
})

test('a file that is too large for the plan fails alone', async () => {
  const folder = await folderWith({
    'large.jpg': uniqueJpeg({ bytes: 6 * MiB }),
    'small.jpg': uniqueJpeg(),
  })

  expect(await run(folder, await signUp(worker, { plan: 'small' }))).toMatchObject({
    status: 1,
    stdout: '1 uploaded, 0 already there, 1 failed\n',
    stderr: expect.stringMatching(/^Failed: .*large.jpg: .*1048576 bytes/),
  })
})

test('the link does not rest between batches: a slow file holds up none of the next', async () => {
  const names = Array.from({ length: 101 }, (_, index) => `${1000 + index}.jpg`)
  const lastIsSent = Promise.withResolvers()
  using gateway = await startGateway(worker.url, ({ query: { filename } }) => {
    if (filename === names.at(-1)) lastIsSent.resolve()
    return filename === names[50] ? lastIsSent.promise : undefined
  })
  const folder = await folderWith(Object.fromEntries(names.map((name) => [name, uniqueJpeg()])))

  const { stdout, stderr } = await run(folder, await signUp(worker, { plan: 'open' }), gateway.url)

  expect(stdout).toBe('101 uploaded, 0 already there\n')
  expect(stderr).not.toContain('not answering')
})
