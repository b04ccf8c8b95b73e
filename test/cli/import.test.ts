/** @module-tag slow */
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmod, copyFile, mkdir, symlink, utimes, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { addressOf } from '../../src/cli/client/server.ts'
import { HTML_502, startGateway } from '../client/backup/gateway.ts'
import { everyPage, signUp } from '../support/api.ts'
import { folderWith, fstop } from '../support/cli.ts'
import { jpegWith, uniqueJpeg } from '../support/images.ts'
import { DNG_VERSION, rawImage, tiffWith } from '../support/images-tiff.ts'
import { mvhd, videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'
import { takeout } from './takeout.ts'

const uploads = (max, window) => ({
  limits: { 'photos.create': [{ name: 'uploads', max, window }] },
})
const worker = useWorker({
  vars: {
    PLANS: {
      free: { maxPhotoBytes: 5000 },
      video: { maxVideoBytes: 5000 },
      slow: uploads(3, '2s'),
      stuck: uploads(1, '1h'),
      small: { quota: { photos: 2 } },
    },
  },
})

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
    stdout:
      '3 uploaded, 0 already there, 1 left behind (named above), 2 passed over (hidden, or not a photo)\n',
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

test('names each file that it leaves behind, and only counts clutter', async () => {
  const folder = await folderWith({
    'a.jpg': uniqueJpeg(),
    'empty.jpg': '',
    'raw.CR2': 'II*\0\x10\0\0\0CR\x02\0',
    'scan.bmp': 'BM1234\0\0\0\0',
    'a.xmp': '<x:xmpmeta/>',
    'Thumbs.db': Buffer.from([0xd0, 0xcf, 0x11, 0xe0]),
    '@eaDir/a.jpg/SYNOPHOTO_THUMB_M.jpg': uniqueJpeg(),
    '#recycle/old.jpg': uniqueJpeg(),
    '$RECYCLE.BIN/S-1-5/$R1.jpg': uniqueJpeg(),
  })
  await copyFile(join(folder, 'a.jpg'), join(folder, 'copy of a.jpg'))

  const { status, stdout, stderr } = await run(folder, await signUp(worker))

  expect([status, stdout]).toEqual([
    0,
    '1 uploaded, 1 already there, 3 left behind (named above), 5 passed over (hidden, or not a photo)\n',
  ])
  expect(stderr.replaceAll(folder, '').trim().split('\n')).toEqual([
    'Left behind: /empty.jpg: It looks like an empty file.',
    'Left behind: /raw.CR2: It looks like a camera RAW file other than DNG.',
    'Left behind: /scan.bmp: It looks like a BMP image.',
  ])
  const methods = (await worker.flushLogs()).map(({ method }) => method)
  expect(methods).toEqual(['photos.check', 'photos.create'])
})

test('sends videos, DNG and TIFF, and names a video that the plan does not take', async () => {
  const user = await signUp(worker)
  const folder = await folderWith({
    'clip.mp4': videoWith(),
    'raw.dng': tiffWith({ ...rawImage(), dngVersion: DNG_VERSION }),
    'scan.tif': tiffWith({ width: 60, height: 40 }),
  })

  expect(await run(folder, user)).toEqual({
    status: 0,
    stdout: '2 uploaded, 0 already there, 1 left behind (named above)\n',
    stderr: expect.stringMatching(/^Left behind: .*clip.mp4: .*plan/),
  })

  await run(folder, await signUp(worker, { sub: user.id, plan: 'video' }))
  const types = (await everyPage(user, '/api/photos')).map(({ type }) => type)
  expect(types.sort()).toEqual(['image/tiff', 'image/x-adobe-dng', 'video/mp4'])
})

test('sends no more videos once the plan has refused one', async () => {
  const videos = Array.from({ length: 20 }, (_, n) => [`${n}.mp4`, videoWith({ padding: n })])

  const { stdout } = await run(await folderWith(Object.fromEntries(videos)), await signUp(worker))

  expect(stdout).toBe('0 uploaded, 0 already there, 20 left behind (named above)\n')
  const sent = (await worker.flushLogs()).filter(({ method }) => method === 'photos.create')
  expect(sent).toHaveLength(1)
})

/** A PATH whose ffmpeg gives this frame for any video. */
async function pathWithFfmpeg(frame) {
  const folder = await folderWith({ frame, ffmpeg: '#!/bin/sh\nexec /bin/cat "$PATH/frame"' })
  await chmod(join(folder, 'ffmpeg'), 0o755)
  return folder
}

test('gives a poster to each video that has none, once ffmpeg is on PATH', async () => {
  const user = await signUp(worker, { plan: 'video' })
  const folder = await folderWith({ 'bare.mp4': videoWith(), 'own.mp4': videoWith({ padding: 1 }) })
  const posters = async () => {
    const videos = await everyPage(user, '/api/photos')
    return Object.fromEntries(videos.map(({ filename, previewAt }) => [filename, previewAt]))
  }

  const withoutFfmpeg = await fstop(argumentsFor(folder, user), { PATH: folder })
  expect(withoutFfmpeg).toMatchObject({ status: 0, stderr: '' })
  expect(await posters()).toEqual({ 'bare.mp4': null, 'own.mp4': null })

  // An early release kept no `previewAt` for the poster that an app supplied.
  const [{ id }] = (await user.get('/api/photos', { q: 'own' })).data
  await user.request('PUT', `/api/photos/${id}/preview`, { body: uniqueJpeg() })
  await worker.sql('update photos set preview_at = null where id = $1', [id])
  await writeFile(join(folder, 'new.mp4'), videoWith({ padding: 2 }))
  await fstop(argumentsFor(folder, user), { PATH: await pathWithFfmpeg(uniqueJpeg()) })

  const supplied = expect.any(String)
  expect(await posters()).toEqual({ 'bare.mp4': supplied, 'own.mp4': null, 'new.mp4': supplied })
})

test("a file's last change is its date only where the server finds no other", async () => {
  const user = await signUp(worker, { plan: 'video' })
  const in2009 = '2009-07-02T02:30:00Z'
  const files = {
    'bare.jpg': [uniqueJpeg(), in2009],
    'bare.mp4': [videoWith(), in2009],
    'own.jpg': [jpegWith({ takenAt: '2024-04-13T20:35:31' }), in2009],
    'own.mp4': [videoWith({ header: mvhd({ createdAt: '2024-04-13T20:35:31' }) }), in2009],
    'IMG-20220121-WA0004.jpg': [uniqueJpeg(), in2009],
    'unzipped.jpg': [uniqueJpeg(), '1980-01-01T00:00:00-07:00'],
    'zero.jpg': [uniqueJpeg(), 0],
    'future.jpg': [uniqueJpeg(), '2099-01-01'],
  }
  const folder = await folderWith({})
  for (const [name, [bytes, changed]] of Object.entries(files)) {
    await writeFile(join(folder, name), bytes)
    await utimes(join(folder, name), new Date(), new Date(changed))
  }

  await fstop(argumentsFor(folder, user), { TZ: 'America/Los_Angeles' })

  const stored = await everyPage(user, '/api/photos')
  const local = { takenAt: '2009-07-01T19:30:00', takenOffset: '-07:00' }
  expect(Object.fromEntries(stored.map((photo) => [photo.filename, photo]))).toMatchObject({
    'bare.jpg': local,
    'bare.mp4': local,
    'own.jpg': { takenAt: '2024-04-13T20:35:31' },
    'own.mp4': { takenAt: '2024-04-13T20:35:31' },
    'IMG-20220121-WA0004.jpg': { takenAt: null, timelineAt: '2022-01-21T00:00:00' },
    'unzipped.jpg': { timelineSource: 'upload' },
    'zero.jpg': { timelineSource: 'upload' },
    'future.jpg': { timelineSource: 'upload' },
  })
})

// macOS refuses to make such a name.
test.runIf(process.platform === 'linux')('takes names that are not UTF-8', async () => {
  const [user, folder] = [await signUp(worker), await folderWith({})]
  const inFolder = (name) => Buffer.concat([Buffer.from(folder), Buffer.from(name, 'latin1')])
  await mkdir(inFolder('/Été'))
  await writeFile(inFolder('/Été/Köln.jpg'), uniqueJpeg())

  expect(await run(folder, user)).toMatchObject({ status: 0, stderr: '' })
  expect(await namesOf(user)).toEqual(['Köln.jpg'])
})

test.each(['/api', '/api/', '/api/photos'])('understands a --url that ends in %s', (ending) => {
  expect(addressOf(`https://api.example.com${ending}`)).toBe('https://api.example.com')
  expect(addressOf(`http://api${ending}`)).toBe('http://api')
  expect(addressOf('http://api')).toBe('http://api')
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

test('a cut connection on the first call for details is tried again', async () => {
  const faults = [{ loses: true }]
  using gateway = await startGateway(worker.url, ({ query }) => query.ids && faults.shift())
  const [user, bytes] = [await signUp(worker), uniqueJpeg()]
  await user.photo(bytes)

  const folder = await folderWith({ 'x.jpg': bytes, 'x.jpg.json': takeout() })
  const { status, stderr } = await fstop([...argumentsFor(folder, user), '--url', gateway.url])

  expect(status).toBe(0)
  expect(stderr).toContain('The server is not answering')
})

test("an address that answers with another site's page is not tried again", async () => {
  using gateway = await startGateway(worker.url, () => ({
    answer: { ...HTML_502.answer, status: 404 },
  }))
  const [user, folder] = [await signUp(worker), await folderWith(photos(1))]

  const { status, stderr } = await fstop([...argumentsFor(folder, user), '--url', gateway.url])

  expect(status).toBe(1)
  expect(stderr).toContain('answered 404, and not as fstop does')
  expect(gateway.requests).toHaveLength(1)
})

test('an address that has never answered is not tried again', async () => {
  const gateway = await startGateway(worker.url)
  gateway[Symbol.dispose]()
  const { token } = await signUp(worker)

  const { status, stderr } = await fstop([
    'import',
    await folderWith(photos(1)),
    '--url',
    gateway.url,
    '--token',
    token,
  ])

  expect(status).toBe(1)
  expect(stderr).toMatch(/^fstop: \S+ cannot be reached: .*ECONNREFUSED.*\n$/)
})

test.each([
  ['a token that is refused', () => ['--url', worker.url, '--token', 'a.b.c'], /well-formed JWT/],
  ['an address without a token', () => ['--url', worker.url], /--url needs --token/],
  ['no running stack', () => ['--data', 'no-such-folder'], /No server to import to/],
])('%s is an error of one line', async (_, flags, message) => {
  const { status, stderr } = await fstop(['import', await folderWith(photos(1)), ...flags()])

  expect([status, stderr.trim().split('\n')]).toEqual([1, [expect.stringMatching(message)]])
})

test("a photo's redacted preview survives an export and an import", async () => {
  const [ann, bob, folder] = [await signUp(worker), await signUp(worker), await folderWith({})]
  const previewOf = async (user) => {
    const [{ urls }] = await everyPage(user, '/api/photos')
    return (await fetch(urls.preview)).bytes()
  }
  const { id } = await ann.photo(uniqueJpeg())
  await ann.request('PUT', `/api/photos/${id}/preview`, { body: uniqueJpeg() })

  await fstop(['export', folder, '--url', worker.url, '--token', ann.token])
  await run(folder, bob)

  expect(await everyPage(bob, '/api/photos')).toMatchObject([{ previewAt: expect.any(String) }])
  expect(await previewOf(bob)).toEqual(await previewOf(ann))
})
