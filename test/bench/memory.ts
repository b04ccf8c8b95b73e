// Measures what the Worker's isolate holds under its heaviest loads. Exits with 1 if a plain upload
// holds over 8 MB, a resumable one over 12 MB or the isolate over 96 MB, or if the method fails to see
// a buffered upload.
import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { bundleWorker } from '../support/bundle.ts'
import { hoard, TEXTS } from '../support/hoards.ts'
import { uniqueJpeg } from '../support/images.ts'
import { videoWith } from '../support/images-video.ts'
import { stall } from '../support/stalled.ts'
import { uploadByClient } from '../support/tus.ts'
import { startInspected } from './harness/inspector.ts'
import { ownersNamed } from './harness/photos.ts'
import { millisecondsOf } from './harness/sampling.ts'
import { withStack } from './harness/stack.ts'

const UPLOADS = 8
const PHOTO_BYTES = 50_000_000
const ALLOWED_BYTES = 8_000_000
const ALLOWED_RESUMABLE_BYTES = 12_000_000
const ALLOWED_ISOLATE_BYTES = 96_000_000
/** A snapshot stops the isolate, so they must leave it time to work. */
const SAMPLE_EVERY_MS = 500

/** The control: a Worker that keeps each body whole, which the same method must catch. */
const BUFFERING_WORKER = `export default { async fetch(request) {
  const body = await request.arrayBuffer()
  await scheduler.wait(2000)
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', body))
  return Response.json({ data: { sha256: digest.toHex() } }, { status: 201 })
} }`

// Forty parts in flight keep the local R2 busy for longer than a real one may take.
const DEADLINES = { STORAGE_TIMEOUT_MS: '120000', LIMITER_TIMEOUT_MS: '10000' }

const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`

async function prepare(token, bytes, asForm) {
  const photo = uniqueJpeg({ bytes })
  const form = new FormData()
  if (asForm) form.set('file', new Blob([photo]), 'large.jpg')

  const sha256 = createHash('sha256').update(photo).digest('hex')
  return { body: asForm ? form : photo, headers: { Authorization: `Bearer ${token}` }, sha256 }
}

async function upload(url, { body, headers, sha256 }) {
  const response = await fetch(`${url}/api/photos`, { method: 'POST', headers, body })
  const answer = await response.json()
  if (answer.data?.sha256 !== sha256) throw new Error(`Not stored: ${JSON.stringify(answer)}`)
  return answer.data
}

/** Takes heap snapshots until `work` has ended, and gives the largest. */
async function mostHeld(liveBytes, work) {
  const done = work.then(() => true)
  const samples = []
  do samples.push(await liveBytes())
  while (!(await Promise.race([done, sleep(SAMPLE_EVERY_MS)])))

  return { bytes: Math.max(...samples), samples: samples.length }
}

async function measure(name, { tokenFor }, { url, liveBytes }, asForm) {
  await upload(url, await prepare(await tokenFor(), 1000, asForm))
  const photos = await Promise.all(
    Array.from({ length: UPLOADS }, async () => prepare(await tokenFor(), PHOTO_BYTES, asForm)),
  )
  const idle = await liveBytes()

  const uploading = Promise.all(photos.map((photo) => upload(url, photo)))
  const { bytes, samples } = await mostHeld(liveBytes, uploading)

  const each = (bytes - idle) / UPLOADS
  console.log(`${name}: at most ${megabytes(each)} an upload, in ${samples} samples`)
  return each
}

/** One file alone, so that each figure is that of a single upload. */
async function oneFile(name, { tokenFor }, { url, liveBytes }, send) {
  const token = await tokenFor(undefined, 'pro')
  const idle = await liveBytes()
  const { bytes, samples } = await mostHeld(liveBytes, send(url, token))

  console.log(`${name}: at most ${megabytes(bytes - idle)}, in ${samples} samples`)
  return bytes - idle
}

function videoIn(size, chunkSize) {
  return (url, token) => uploadByClient(url, token, videoWith({ padding: size }), { chunkSize })
}

/** As Uppy sends them: twenty whole files at once. */
async function resumableUploads(stack, worker, users) {
  const tokens = await Promise.all(
    ownersNamed('uppy', users).map((id) => stack.tokenFor(id, 'pro')),
  )
  const sending = Array.from({ length: 20 }, (_, n) =>
    uploadByClient(worker.url, tokens[n % users], uniqueJpeg({ bytes: 20_000_000 })),
  )

  const name = `20 uploads of 20 MB by tus, of ${users} users`
  return measureIsolate(name, stack, worker, Promise.all(sending))
}

/** Measures the whole isolate during `load`, while one more user uploads a photo. */
async function measureIsolate(name, { tokenFor }, { url, liveBytes }, load) {
  const photo = await prepare(await tokenFor(), 6_000_000)
  let uploadMs = 0
  async function uploadMeanwhile() {
    await sleep(3000)
    uploadMs = await millisecondsOf(() => upload(url, photo))
  }

  const { bytes, samples } = await mostHeld(liveBytes, Promise.all([load, uploadMeanwhile()]))
  const meanwhile = `another user's upload took ${(uploadMs / 1000).toFixed(1)} s`
  console.log(`${name}: at most ${megabytes(bytes)}, in ${samples} samples; ${meanwhile}`)
  return bytes
}

async function firstThumbnails(stack, worker, users) {
  const tokens = await Promise.all(
    ownersNamed('grid', users).map((id) => stack.tokenFor(id, 'pro')),
  )
  const photos = []
  for (let n = 0; n < 50; n++) {
    photos.push(await upload(worker.url, await prepare(tokens[n % users], 15_000_000)))
  }

  const served = photos.map(async ({ urls }) => {
    const response = await fetch(urls.thumbnail)
    assert.equal(response.status, 200, await response.text())
  })
  const name = `50 first thumbnails of 15 MB photos, of ${users} users`
  return measureIsolate(name, stack, worker, Promise.all(served))
}

/** Each stalls with its buffer all but full. */
async function stalledUploads(stack, worker, users) {
  const tokens = await Promise.all(
    ownersNamed('slow', users).map((id) => stack.tokenFor(id, 'pro')),
  )
  const body = uniqueJpeg({ bytes: 5_200_000 })
  const stalled = Array.from({ length: 60 }, (_, n) =>
    stall(worker.url, '/api/photos', { token: tokens[n % users], declared: 40_000_000, body }),
  )

  const name = `60 stalled uploads, of ${users} users`
  return measureIsolate(name, stack, worker, sleep(8000)).finally(() => {
    for (const { hangUp } of stalled) hangUp()
  })
}

/** Each is refused for its token, and stalls while the rest of its body is being read off. */
function stalledRefusals(stack, worker) {
  const body = Buffer.alloc(300_000)
  const stalled = Array.from({ length: 500 }, () =>
    stall(worker.url, '/api/photos', { token: 'wrong', declared: 40_000_000, body }),
  )

  return measureIsolate('500 refused uploads that stall', stack, worker, sleep(8000)).finally(
    () => {
      for (const { hangUp } of stalled) hangUp()
    },
  )
}

/** Each asks for 3.6 MB of photos, and reads none of it. */
async function unreadAnswers(stack, worker) {
  await hoard(stack.sql, 'deaf', TEXTS.escaped, { photos: 200 })
  const token = await stack.tokenFor('deaf')
  const asked = Array.from({ length: 60 }, () =>
    stall(worker.url, '/api/photos?limit=200', { method: 'GET', token, isReading: false }),
  )

  return measureIsolate('60 unread answers, of 1 user', stack, worker, sleep(20_000)).finally(
    () => {
      for (const { hangUp } of asked) hangUp()
    },
  )
}

async function controlBundle(folder) {
  await mkdir(folder)
  await writeFile(join(folder, 'worker.js'), BUFFERING_WORKER)
  return { folder, main: 'worker.js', others: [] }
}

await withStack(async (stack) => {
  const bundle = await bundleWorker(stack.folder)
  const fstop = await startInspected(stack, bundle, { vars: DEADLINES })
  const control = await startInspected(stack, await controlBundle(join(stack.folder, 'control')))

  console.log(`${UPLOADS} uploads of ${megabytes(PHOTO_BYTES)} at once`)
  const held = [
    await measure('raw', stack, fstop, false),
    await measure('form', stack, fstop, true),
  ]
  const resumable = [
    await oneFile('500 MB by tus, in chunks of 90 MB', stack, fstop, videoIn(5e8, 90_000_000)),
    await oneFile('50 MB by tus, in chunks of 500 KiB', stack, fstop, videoIn(5e7, 500 * 1024)),
  ]
  const buffered = await measure('control, which buffers', stack, control, false)

  // With the default deadlines, which are also how long work waits for memory.
  const crowded = await startInspected(stack, bundle, { onLog: () => {} })
  console.log('\nThe whole isolate')
  const totals = [
    await firstThumbnails(stack, crowded, 1),
    await firstThumbnails(stack, crowded, 10),
    await resumableUploads(stack, crowded, 1),
    await resumableUploads(stack, crowded, 20),
    await stalledUploads(stack, crowded, 1),
    await stalledUploads(stack, crowded, 6),
    await stalledUploads(stack, crowded, 60),
    await unreadAnswers(stack, crowded),
    await stalledRefusals(stack, crowded),
  ]

  const isWithin =
    held.every((bytes) => bytes > 0 && bytes <= ALLOWED_BYTES) &&
    resumable.every((bytes) => bytes > 0 && bytes <= ALLOWED_RESUMABLE_BYTES) &&
    totals.every((bytes) => bytes < ALLOWED_ISOLATE_BYTES)
  process.exitCode = isWithin && buffered > ALLOWED_BYTES ? 0 : 1
})
