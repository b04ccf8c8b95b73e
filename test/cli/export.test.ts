/** @module-tag slow */
import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { readdir, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { ApiClient } from '../../src/cli/client/api-client.ts'
import { Progress } from '../../src/cli/client/progress.ts'
import { Exporter } from '../../src/cli/export/exporter.ts'
import { Importer } from '../../src/cli/import/importer.ts'
import { everyPage, formWith, signUp } from '../support/api.ts'
import { folderWith, fstop } from '../support/cli.ts'
import { jpegWith, picture, uniqueJpeg } from '../support/images.ts'
import { appleMakerNote } from '../support/images-exif.ts'
import { keyedMeta, mvhd, videoWith } from '../support/images-video.ts'
import { tempFolder } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'
import { histories, play } from './library-steps.ts'

const worker = useWorker({ vars: { PLANS: { free: { maxVideoBytes: 1_000_000 } } } })

const argumentsFor = (command, folder, user) => [
  command,
  folder,
  '--url',
  worker.url,
  '--token',
  user.token,
]
const run = (...args) => fstop(argumentsFor(...args))

/** Like `run`, without the cost of a process. */
async function transfer(Command, folder, { token }) {
  const [progress, stop] = [new Progress(new PassThrough()), new AbortController()]
  const api = new ApiClient({ url: worker.url, token })
  const summary = await new Command({ api, progress, stop }).run(folder)

  stop.signal.throwIfAborted()
  expect(progress.isComplete, summary).toBe(true)
}

async function filesIn(folder) {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true })
  return entries
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name))
}
const photosIn = async (folder) => (await filesIn(folder)).filter((path) => !path.endsWith('.json'))

/** All of a library but its ids and times. */
async function libraryOf(user) {
  const albums = await everyPage(user, '/api/albums')
  const photos = await everyPage(user, '/api/photos', {
    trashed: 'with',
    with: 'albums',
    kind: 'image,video,motion',
  })
  const placeOf = ({ id }) => albums.findIndex((album) => album.id === id)

  return {
    albums: albums.map(({ name, description, metadata, coverId }) => ({
      name,
      description,
      metadata,
      cover: photos.find(({ id }) => id === coverId)?.sha256,
    })),
    photos: photos
      .map(({ id, urls, createdAt, updatedAt, previewAt, ...photo }) => ({
        ...photo,
        ...(photo.timelineSource === 'upload' && { timelineAt: null, timelineOrder: null }),
        motionId: photos.find((motion) => motion.id === photo.motionId)?.sha256,
        deletedAt: photo.deletedAt !== null,
        albums: photo.albums.map(placeOf).sort(),
      }))
      .sort((a, b) => a.sha256.localeCompare(b.sha256)),
  }
}

test('a library comes back the same for another user, however often it is imported', async () => {
  const [ann, bob] = [await signUp(worker), await signUp(worker)]
  const photos = [
    await ann.photo(jpegWith({ make: 'Acme', takenAt: '2024-04-13T20:35:31' }), {
      filename: 'IMG_1.jpg',
      caption: 'Two\nlines & 50% +',
    }),
    await ann.photo(uniqueJpeg(), { filename: 'IMG_1.jpg' }),
    await ann.photo(await picture().png().toBuffer(), { filename: '../../.hidden/CON:.json' }),
    await ann.photo(
      formWith(uniqueJpeg(), { caption: '🌄'.repeat(2000), filename: '𝒜'.repeat(255) }),
    ),
    await ann.photo(),
    await ann.photo(),
  ]
  const albums = [
    await ann.album({ name: 'Twin' }),
    await ann.album({ name: 'Twin' }),
    await ann.album({ name: 'Empty', description: 'Ü' }),
  ]
  for (const [album, photo] of [
    [0, 0],
    [1, 0],
    [1, 1],
    [1, 4],
  ]) {
    await ann.put(`/api/albums/${albums[album].id}/photos/${photos[photo].id}`)
  }
  const edits = [
    [`/api/photos/${photos[0].id}`, { favorite: true, tags: ['Zoë', 'a, b'] }],
    [`/api/photos/${photos[1].id}`, { thumbhash: '1QcSHQRnh493V4dIh4eXh1h4kJUI' }],
    [`/api/photos/${photos[2].id}`, { metadata: JSON.parse('{"__proto__":" é\\n","a":""}') }],
    [`/api/albums/${albums[0].id}`, { coverId: photos[0].id, metadata: { listing: '17' } }],
    [`/api/albums/${albums[1].id}`, { coverId: photos[4].id }],
  ]
  for (const [path, changes] of edits) expect((await ann.patch(path, changes)).status).toBe(200)
  await ann.delete(`/api/photos/${photos[4].id}`)
  await ann.patch(`/api/photos/${photos[5].id}`, { caption: '' })
  const parent = await tempFolder()
  const folder = join(parent, 'a/b/export')

  expect(await run('export', folder, ann)).toMatchObject({
    status: 0,
    stdout: '6 saved, 0 already there, 3 albums\n',
  })
  expect(await run('import', folder, bob)).toMatchObject({
    status: 0,
    stdout: '6 uploaded, 0 already there, 3 albums made\n',
  })
  expect(await libraryOf(bob)).toEqual(await libraryOf(ann))
  expect((await filesIn(parent)).filter((path) => path.startsWith(folder))).toHaveLength(13)

  await worker.forget()
  expect((await run('import', folder, bob)).stdout).toBe(
    '0 uploaded, 5 already there, 1 deleted on the server before\n',
  )
  const methods = (await worker.flushLogs()).map(({ method }) => method)
  expect(methods.filter((method) => /find|addPhoto|changePhotos/.test(method))).toEqual([])
  expect(await libraryOf(bob)).toEqual(await libraryOf(ann))
})

test('videos, Live Photos, posters and edited dates and places come back too', async () => {
  const [ann, bob, folder] = [await signUp(worker), await signUp(worker), await tempFolder()]
  const livePhoto = async (contentId, [still, motion]) => {
    const meta = keyedMeta({ 'com.apple.quicktime.content.identifier': contentId })
    await ann.photo(videoWith({ boxes: [meta] }), { filename: motion, caption: 'It moves' })
    return ann.photo(jpegWith({ makerNote: appleMakerNote(contentId) }), { filename: still })
  }
  const own = { takenAt: '2024-04-13T20:35:31', latitude: 27.5, longitude: 85.25 }
  const edit = async (bytes, changes) => {
    const { id } = await ann.photo(bytes)
    expect((await ann.patch(`/api/photos/${id}`, changes)).status).toBe(200)
  }

  await livePhoto(randomUUID(), ['kept.jpg', 'kept.mov'])
  // Their names put the two halves first and last in the import, either way round.
  for (const names of [
    ['a.jpg', 'z.mov'],
    ['z.jpg', 'a.mov'],
  ]) {
    await ann.delete(`/api/photos/${(await livePhoto(randomUUID(), names)).id}`)
  }
  await edit(jpegWith(own), { takenAt: '1999-01-02T03:04:05', takenOffset: '-03:30' })
  await edit(jpegWith(own), { latitude: null, longitude: null, takenAt: null })
  await edit(videoWith({ padding: 1 }), { latitude: -33.9, longitude: 151.2 })
  const video = await ann.photo(videoWith({ padding: 2 }), { filename: 'poster.mp4' })
  await ann.request('PUT', `/api/photos/${video.id}/preview`, { body: uniqueJpeg() })

  expect(await run('export', folder, ann)).toMatchObject({ stdout: '10 saved, 0 already there\n' })
  expect(await run('import', folder, bob)).toMatchObject({ status: 0, stderr: '' })

  expect(await libraryOf(bob)).toEqual(await libraryOf(ann))
  expect((await libraryOf(bob)).photos.filter(({ motionId }) => motionId)).toHaveLength(3)
  const [copy] = (await bob.get('/api/photos', { q: 'poster.mp4' })).data
  const posterOf = async ({ urls }) => (await fetch(urls.preview)).bytes()
  expect(await posterOf(copy)).toEqual(await posterOf(video))
  expect((await fetch(copy.urls.thumbnail)).status).toBe(200)
})

async function expectRoundTrip(steps) {
  const [ann, bob, folder] = [await signUp(worker), await signUp(worker), await tempFolder()]
  await play(ann, steps, () => transfer(Exporter, folder, ann))

  await transfer(Exporter, folder, ann)
  await transfer(Importer, folder, bob)
  expect(await libraryOf(bob)).toEqual(await libraryOf(ann))

  const { cursor } = (await bob.get('/api/changes')).meta
  await transfer(Importer, folder, bob)
  expect((await bob.get('/api/changes', { since: cursor })).data).toEqual([])
}

test.each([
  ['a still in the trash whose video is not', ['trash still.jpg', 'upload clip.mov']],
  ['a video in the trash whose still is not', ['trash clip.mov', 'upload still.jpg']],
  ['two halves that were trashed apart', ['trash clip.mov', 'trash still.jpg']],
  [
    'a video that is with the later still',
    ['trash still.jpg', 'upload edit.jpg', 'upload clip.mov', 'restore still.jpg'],
  ],
  [
    'a still that lost its video beside another',
    ['upload still.jpg', 'upload clip.mov', 'upload edit.mov', 'trash clip.mov'],
  ],
  ['two exports of one file', ['trash tagged.jpg', 'export tagged.jpg', 'replace tagged.jpg']],
])('%s comes back as it was', (_, words) =>
  expectRoundTrip(words.map((step) => step.split(' ')).map(([action, file]) => ({ action, file }))),
)

test('an offset without a date and an inherited date come back, and a removed keyword does not', () => {
  const edits = [
    ['still.jpg', { takenAt: null }],
    ['still.jpg', { takenOffset: '+05:45' }],
    ['tagged.jpg', { tags: [] }],
    ['clip.mov', { favorite: true }],
    ['edit.mov', { takenAt: '1999-01-02T03:04:05' }],
  ]
  const steps = edits.map(([file, changes]) => ({ action: 'edit', file, changes }))
  return expectRoundTrip([...steps, { action: 'upload', file: 'edit.jpg' }])
})

// For a longer search: EXPORT_RUNS=200 EXPORT_SEED=1 npm run test:slow -- test/cli/export
const { EXPORT_RUNS = 6, EXPORT_SEED = 23 } = process.env

test(
  'any history of trash, pairs, albums and edits comes back',
  { timeout: EXPORT_RUNS * 30_000 },
  () =>
    fc.assert(fc.asyncProperty(histories, expectRoundTrip), {
      seed: Number(EXPORT_SEED),
      numRuns: Number(EXPORT_RUNS),
      endOnFailure: true,
    }),
)

test('a still that goes to the trash leaves the videos that the library had before', async () => {
  const [ann, bob, folder] = [await signUp(worker), await signUp(worker), await tempFolder()]
  await play(ann, [{ action: 'trash', file: 'still.jpg' }])
  const clips = ['clip.mov', 'edit.mov']
  await play(
    bob,
    clips.map((file) => ({ action: 'upload', file })),
  )

  await transfer(Exporter, folder, ann)
  await transfer(Importer, folder, bob)

  const { data: kept } = await bob.get('/api/photos')
  expect(kept.map(({ filename }) => filename).sort()).toEqual(clips)
  const trash = await bob.get('/api/photos', { trashed: 'only' })
  expect(trash.data).toMatchObject([{ filename: 'still.jpg' }])
})

test("a sidecar from before dates could be edited does not replace the file's own", async () => {
  const bob = await signUp(worker)
  const own = { takenAt: '2024-04-13T20:35:31', latitude: 27.5, longitude: 85.25 }
  const unread = { takenAt: null, takenOffset: null, latitude: null, longitude: null }
  const sidecar = { fstop: 1, caption: 'Old', filename: 'b.jpg', ...unread, albums: [] }
  const files = { 'a.jpg': jpegWith(own), 'a.jpg.json': JSON.stringify(sidecar) }

  await run('import', await folderWith(files), bob)

  expect(await everyPage(bob, '/api/photos')).toMatchObject([
    { caption: 'Old', filename: 'b.jpg', ...own },
  ])
})

test('a date that an earlier release misread is read again, unless the photo was edited', async () => {
  const bob = await signUp(worker)
  const misread = { takenAt: '2023-06-07T02:39:29', takenOffset: '+00:00' }
  const createdAt = '2026-01-01T00:00:00.000Z'
  const record = {
    fstop: 1,
    kind: 'video',
    filename: 'VID_20230606_193919.mp4',
    createdAt,
    ...misread,
  }
  const video = (padding) => videoWith({ padding, header: mvhd({ createdAt: misread.takenAt }) })
  const folder = await folderWith({
    'a.mp4': video(1),
    'a.mp4.json': JSON.stringify({ ...record, updatedAt: createdAt }),
    'b.mp4': video(2),
    'b.mp4.json': JSON.stringify({ ...record, updatedAt: '2026-02-01T00:00:00.000Z' }),
  })

  await transfer(Importer, folder, bob)

  expect(await everyPage(bob, '/api/photos', { orderBy: 'size' })).toMatchObject([
    { takenAt: '2023-06-06T19:39:29', takenOffset: '-07:00' },
    misread,
  ])
})

test('an export that is interrupted goes on, and mends a damaged or renamed photo in place', async () => {
  const [ann, folder] = [await signUp(worker), await tempFolder()]
  const [first, second] = [await ann.photo(), await ann.photo()]
  const held = worker.r2.hold({ operation: 'get', text: second.id })

  const child = spawn(process.execPath, ['src/cli/main.ts', ...argumentsFor('export', folder, ann)])
  await held.reached
  await expect
    .poll(async () => (await photosIn(folder)).filter((path) => path.endsWith('.jpg')), {
      timeout: 10_000,
    })
    .toHaveLength(1)
  child.kill('SIGINT')
  const [[status], output] = await Promise.all([once(child, 'exit'), child.stdout.toArray()])
  held.release()

  expect([status, output.join('')]).toEqual([1, '1 saved, 0 already there, 1 not saved\n'])
  const [saved] = await photosIn(folder)
  expect((await run('export', folder, ann)).stdout).toBe('1 saved, 1 already there\n')

  await writeFile(saved, 'damaged')
  await ann.patch(`/api/photos/${first.id}`, { filename: 'Renamed.jpg' })
  expect((await run('export', folder, ann)).stdout).toBe('1 saved, 1 already there\n')
  expect(await photosIn(folder)).toHaveLength(2)
  expect(JSON.parse(await readFile(`${saved}.json`, 'utf8'))).toMatchObject({
    filename: 'Renamed.jpg',
  })
})

test('an original that is missing or has changed is named, and is not saved', async () => {
  const [ann, folder] = [await signUp(worker), await tempFolder()]
  const [lost, changed] = [await ann.photo(), await ann.photo()]
  await worker.bucket.delete(`originals/${lost.id}`)
  await worker.bucket.put(`originals/${changed.id}`, 'other bytes')

  const { status, stdout, stderr } = await run('export', folder, ann)

  expect([status, stdout]).toEqual([1, '0 saved, 0 already there, 2 failed\n'])
  expect(stderr).toMatch(/answered with 404/)
  expect(stderr).toMatch(/another SHA-256/)
  expect(await photosIn(folder)).toEqual([])
})

test("import reads a sidecar however it was saved, names a damaged one, and ignores another program's", async () => {
  const [bob, folder] = [await signUp(worker), await tempFolder()]
  const sidecars = {
    'utf16.jpg': Buffer.from('\ufeff{"fstop": 1,\r\n"caption": "Ünï"}', 'utf16le'),
    'damaged.jpg': '{"fstop": 1, "caption": ',
    'empty_3f2a9c1b7d5e.jpg': '',
    'other.jpg': '{"caption": "Not ours"',
  }
  for (const [name, json] of Object.entries(sidecars)) {
    await writeFile(join(folder, name), uniqueJpeg())
    await writeFile(join(folder, `${name}.json`), json)
  }

  const { status, stderr } = await run('import', folder, bob)

  expect([status, stderr]).toEqual([1, expect.stringContaining('damaged.jpg.json cannot be read')])
  expect(stderr).toContain('empty_3f2a9c1b7d5e.jpg.json cannot be read')
  const captions = (await everyPage(bob, '/api/photos', { orderBy: 'caption' })).map(
    ({ caption }) => caption,
  )
  expect(captions).toEqual(['Ünï', null])
})
