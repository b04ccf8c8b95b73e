/** @module-tag slow */
import { readFile, rm, writeFile } from 'node:fs/promises'
import { join, relative } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { createClient } from '../../../src/client/index.ts'
import { node } from '../../../src/client/node/index.ts'
import { MiB } from '../../../src/lib/bytes.ts'
import { everyPage, sha256Of, signUp } from '../../support/api.ts'
import { folderWith, tempFile } from '../../support/cli.ts'
import { uniqueJpeg } from '../../support/images.ts'
import { tempFolder } from '../../support/shared.ts'
import { useWorker } from '../../support/worker.ts'
import { HTML_502, onFirst, problem, startGateway } from './gateway.ts'
import { skipWaits } from './skip-waits.ts'

const bytesRule = { name: 'bytes', unit: 'bytes', max: 100_000, window: '1h' }
const PLANS = {
  free: { extends: 'free' },
  small: { quota: { photos: 2 } },
  narrow: { maxPhotoBytes: 50_000 },
  metered: { limits: { 'photos.create': [bytesRule] } },
}
const worker = useWorker({ vars: { PLANS } })

const LARGE = 5 * MiB + 1

async function backupOf(user, { url = worker.url, folder, getToken = () => user.token } = {}) {
  return createClient({ url, getToken, platform: node(folder ?? (await tempFolder())) }).backup
}

async function photos(count, bytes = undefined) {
  const names = Array.from({ length: count }, (_, index) => `${index}.jpg`)
  const folder = await folderWith(
    Object.fromEntries(names.map((name) => [name, uniqueJpeg({ bytes })])),
  )
  return names.map((name) => ({ uri: join(folder, name) }))
}

const countsOf = ({ stored, present, failed }) => ({
  stored: stored.length,
  present: present.length,
  failed: failed.length,
})

describe.each([
  ['a small file', undefined],
  ['a large file', LARGE],
])('%s', (_, size) => {
  test('goes with every field, and says which were left out', async () => {
    const user = await signUp(worker)
    const [backup, album, [file]] = [
      await backupOf(user),
      await user.album(),
      await photos(1, size),
    ]
    const fields = {
      caption: 'Dusk & 100% “fog”, 🌫\nline two',
      filename: 'Größe, 1+1.jpg',
      favorite: true,
      tags: ['a, b', 'Café'],
      metadata: { roll: '7' },
      latitude: 0,
      longitude: -1.5,
    }
    const takenAt = '2024-04-13T20:35:31+05:45'

    await backup.add([
      { ...file, ...fields, takenAt, albumId: album.id, thumbhash: '!', colour: 'red' },
    ])
    const { stored } = await backup.run()

    expect(await everyPage(user, '/api/photos', { album: album.id })).toMatchObject([
      { ...fields, id: stored[0].id, takenAt: '2024-04-13T20:35:31', takenOffset: '+05:45' },
    ])
    expect(stored).toMatchObject([
      { ...file, ignored: [{ field: 'colour' }, { field: 'thumbhash' }] },
    ])
  })

  test('stays in the trash if it went there between a lost answer and the retry', async () => {
    const user = await signUp(worker)
    const trashIt = async () =>
      user.delete(`/api/photos/${(await user.get('/api/photos')).data[0].id}`)
    const fault = { loses: true, meanwhile: trashIt }
    using gateway = await startGateway(worker.url, onFirst(size ? 'chunk' : 'plain', fault))
    const backup = await backupOf(user, gateway)

    await backup.add((await photos(1, size)).map((file) => ({ ...file, force: true })))

    expect(await backup.run({ onProgress: skipWaits() })).toMatchObject({
      present: [{ status: 'trashed' }],
    })
    expect(await everyPage(user, '/api/photos')).toEqual([])
  })

  test('comes back from deletion by `force`', async () => {
    const user = await signUp(worker)
    const [backup, [file]] = [await backupOf(user), await photos(1, size)]
    await backup.add([file])
    await user.delete(`/api/photos/${(await backup.run()).stored[0].id}?force=true`)

    await backup.add([{ ...file, force: true }])
    const { stored } = await backup.run()

    expect(await everyPage(user, '/api/photos')).toMatchObject([{ id: stored[0].id }])
  })

  test('counts as stored after a lost answer, and is not sent again', async () => {
    using gateway = await startGateway(
      worker.url,
      onFirst(size ? 'chunk' : 'plain', { loses: true }),
    )
    const backup = await backupOf(await signUp(worker), gateway)

    await backup.add(await photos(1, size))

    expect(countsOf(await backup.run({ onProgress: skipWaits() }))).toEqual({
      stored: 1,
      present: 0,
      failed: 0,
    })
    expect(gateway.of('plain', 'chunk')).toHaveLength(1)
  })
})

test('sorts files into three lists, and one that is there is not put back into its album', async () => {
  const user = await signUp(worker, { plan: 'narrow' })
  const [backup, album] = [await backupOf(user), await user.album()]
  const [kept, deleted, fresh] = [uniqueJpeg(), uniqueJpeg(), uniqueJpeg()]
  const { id } = await user.photo(kept)
  await user.delete(`/api/photos/${(await user.photo(deleted)).id}?force=true`)
  const files = {
    kept,
    deleted,
    fresh,
    copy: fresh,
    text: 'text',
    empty: '',
    big: uniqueJpeg({ bytes: 60_000 }),
  }
  const folder = await folderWith(files)
  const uriOf = (name) => join(folder, name)

  await backup.add(
    [...Object.keys(files), 'missing', '.'].map((name) => ({
      uri: uriOf(name),
      albumId: album.id,
    })),
  )
  const { stored, present, failed } = await backup.run({ prepare: () => ({ caption: 'Late' }) })

  expect(stored).toMatchObject([{ uri: uriOf('fresh') }])
  expect(present).toMatchObject([
    { uri: uriOf('kept'), status: 'present', id },
    { uri: uriOf('deleted'), status: 'deleted', id: null },
    { uri: uriOf('copy'), status: 'present', id: stored[0].id },
  ])
  expect(
    Object.fromEntries(failed.map(({ uri, ...rest }) => [relative(folder, uri), rest])),
  ).toMatchObject({
    '': { code: 'unreadable', reason: expect.stringContaining('is not a file') },
    missing: { code: 'unreadable', reason: expect.stringContaining('ENOENT') },
    text: { code: 'unsupported_type' },
    empty: { reason: expect.any(String) },
    big: { code: 'too_large', reason: expect.stringContaining('50000 bytes') },
  })
  expect(await everyPage(user, '/api/photos', { album: album.id })).toMatchObject([
    { filename: 'fresh', caption: 'Late' },
  ])
  expect(await backup.pending()).toEqual([])
})

test('`force` brings back a trashed photo, and a uri may be relative or a file URL', async () => {
  const user = await signUp(worker)
  const [backup, [trashed, other]] = [await backupOf(user), await photos(2)]
  await user.delete(`/api/photos/${(await user.photo(await readFile(trashed.uri))).id}`)
  const files = [
    { uri: relative('.', trashed.uri), force: true },
    { uri: pathToFileURL(other.uri).href },
  ]

  await backup.add(files)

  expect(await backup.run()).toMatchObject({ present: [files[0]], stored: [files[1]] })
  expect(await everyPage(user, '/api/photos')).toHaveLength(2)
})

test('the longest caption goes by tus, and a field that fits nowhere is left out', async () => {
  const user = await signUp(worker)
  const [backup, [file]] = [await backupOf(user), await photos(1)]
  const caption = '夕'.repeat(2000)

  await backup.add([{ ...file, caption, tags: ['x'.repeat(50_000)] }])

  expect(await backup.run()).toMatchObject({ stored: [{ ignored: [{ field: 'tags' }] }] })
  expect(await everyPage(user, '/api/photos')).toMatchObject([{ caption }])
})

test('a file that changes is sent as it is now, and one that vanishes fails alone', async () => {
  const user = await signUp(worker)
  const [backup, [changing, vanishing, misnamed]] = [await backupOf(user), await photos(3)]
  const edited = uniqueJpeg({ bytes: 9000 })
  async function prepare({ uri }) {
    if (uri === changing.uri && (await readFile(uri)).length !== edited.length)
      await writeFile(uri, edited)
    if (uri === vanishing.uri) await rm(uri)
  }

  await backup.add([changing, vanishing, { ...misnamed, sha256: 'f'.repeat(64) }])

  expect(await backup.run({ prepare })).toMatchObject({
    failed: [{ ...vanishing, code: 'unreadable' }],
  })
  expect((await everyPage(user, '/api/photos')).map(({ sha256 }) => sha256).sort()).toEqual(
    [edited, await readFile(misnamed.uri)].map(sha256Of).sort(),
  )
})

test('sends nothing while `check` fails, and names a gateway that answers in HTML', async () => {
  using gateway = await startGateway(
    worker.url,
    onFirst('check', problem(503, 'unavailable'), HTML_502),
  )
  const backup = await backupOf(await signUp(worker), gateway)
  await backup.add(await photos(1))

  await expect(backup.run({ tries: 2, onProgress: skipWaits() })).rejects.toMatchObject({
    code: 'unexpected_answer',
    status: 502,
    message: `${gateway.url} answered 502, and not as fstop does.`,
  })
  expect(gateway.requests.map(({ kind }) => kind)).toEqual(['check', 'check'])
  expect(await backup.pending()).toHaveLength(1)
})

test('`force` does not undo a trashing between a lost answer and a restart', async () => {
  const [user, folder, [file]] = [await signUp(worker), await tempFolder(), await photos(1)]
  using gateway = await startGateway(worker.url, onFirst('plain', { loses: true }))
  const backup = await backupOf(user, { url: gateway.url, folder })
  await backup.add([{ ...file, force: true }])
  await expect(backup.run({ tries: 1 })).rejects.toMatchObject({ code: 'network' })
  await user.delete(`/api/photos/${(await user.get('/api/photos')).data[0].id}`)

  const restarted = await backupOf(user, { url: gateway.url, folder })

  expect(await restarted.run()).toMatchObject({ present: [{ status: 'trashed' }] })
  expect(await everyPage(user, '/api/photos')).toEqual([])
})

test("chunks stay small after a gateway's own 413, and its 404 does not end tus", async () => {
  const page = (status) => ({ answer: { ...HTML_502.answer, status } })
  const notFoundOnce = onFirst('open', page(404))
  using gateway = await startGateway(worker.url, (request) =>
    request.headers['content-length'] > 5 * MiB ? page(413) : notFoundOnce(request),
  )
  const backup = await backupOf(await signUp(worker), gateway)

  await backup.add(await photos(1, 2 * LARGE))

  expect((await backup.run({ onProgress: skipWaits() })).stored).toHaveLength(1)
  expect(gateway.of('chunk').map(({ status }) => status)).toEqual([413, 204, 204, 204])
})

test('a large file whose upload has expired starts again', async () => {
  const user = await signUp(worker)
  const gone = {
    ...problem(404, 'not_found'),
    meanwhile: () => worker.sql('delete from resumable_uploads'),
  }
  using gateway = await startGateway(worker.url, onFirst('chunk', gone))
  const backup = await backupOf(user, gateway)

  await backup.add(await photos(1, LARGE))

  expect(countsOf(await backup.run())).toEqual({ stored: 1, present: 0, failed: 0 })
  expect(gateway.of('open')).toHaveLength(2)
})

test.each([
  { plan: 'free', count: 25, bytes: undefined, waits: 2 },
  { plan: 'metered', count: 7, bytes: 30_000, waits: 2 },
])('on $plan, a backup meets one 429 for each wait', async ({ plan, count, bytes, waits }) => {
  const user = await signUp(worker, { plan })
  using gateway = await startGateway(worker.url)
  const backup = await backupOf(user, gateway)
  const seconds = []
  async function passTime(wait) {
    seconds.push(wait.seconds)
    await gateway.idle()
    await worker.redis.command('FLUSHALL')
    await worker.setClockOffset(seconds.length * 15 * 60_000)
  }

  await backup.add(await photos(count, bytes))

  expect((await backup.run({ onProgress: skipWaits(passTime) })).stored).toHaveLength(count)
  expect(gateway.requests.filter(({ status }) => status === 429)).toHaveLength(waits)
  expect(seconds).toHaveLength(waits)
  expect(Math.min(...seconds)).toBeGreaterThan(300)
})

test('a full quota rejects, and another process finds the rest of the queue', async () => {
  const [user, folder] = [await signUp(worker, { plan: 'small' }), await tempFolder()]
  const backup = await backupOf(user, { folder })
  await backup.add(await photos(5))

  await expect(backup.run()).rejects.toMatchObject({ code: 'quota_exceeded', status: 403 })

  const upgraded = await backupOf(await signUp(worker, { sub: user.id }), { folder })
  expect(countsOf(await upgraded.run())).toEqual({ stored: 3, present: 0, failed: 0 })
})

test('a token that has expired is refreshed, also by an app that keeps giving the old one', async () => {
  const user = await signUp(worker)
  const expired = await worker.token({ sub: user.id, exp: 1 })
  using gateway = await startGateway(worker.url)
  const getToken = ({ refresh }) => (refresh ? user.token : expired)
  const backup = await backupOf(user, { url: gateway.url, getToken })

  await backup.add([
    ...(await photos(2)),
    { uri: await tempFile('large.jpg', uniqueJpeg({ bytes: LARGE })) },
  ])

  expect((await backup.run()).stored).toHaveLength(3)
  expect(gateway.requests.filter(({ status }) => status === 401)).toHaveLength(1)
})
