// Sends eight 50 MB photos at once, raw and as forms, and measures what the Worker's isolate holds.
// Exits with 1 if that is over 8 MB an upload, or if the method fails to see a buffered upload.
import { createHash } from 'node:crypto'
import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { bundleWorker } from '../support/bundle.ts'
import { uniqueJpeg } from '../support/images.ts'
import { startInspected } from './harness/inspector.ts'
import { withStack } from './harness/stack.ts'

const UPLOADS = 8
const PHOTO_BYTES = 50_000_000
const ALLOWED_BYTES = 8_000_000
const SAMPLE_EVERY_MS = 200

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
}

async function measure(name, { tokenFor }, { url, liveBytes }, asForm) {
  await upload(url, await prepare(await tokenFor(), 1000, asForm))
  const photos = await Promise.all(
    Array.from({ length: UPLOADS }, async () => prepare(await tokenFor(), PHOTO_BYTES, asForm)),
  )
  const idle = await liveBytes()

  const done = Promise.all(photos.map((photo) => upload(url, photo))).then(() => true)
  const samples = []
  while (!(await Promise.race([done, sleep(SAMPLE_EVERY_MS)]))) samples.push(await liveBytes())

  const each = (Math.max(...samples) - idle) / UPLOADS
  console.log(`${name}: at most ${megabytes(each)} an upload, in ${samples.length} samples`)
  return each
}

async function controlBundle(folder) {
  await mkdir(folder)
  await writeFile(join(folder, 'worker.js'), BUFFERING_WORKER)
  return { folder, main: 'worker.js', others: [] }
}

await withStack(async (stack) => {
  const fstop = await startInspected(stack, await bundleWorker(stack.folder), { vars: DEADLINES })
  const control = await startInspected(stack, await controlBundle(join(stack.folder, 'control')))

  console.log(`${UPLOADS} uploads of ${megabytes(PHOTO_BYTES)} at once`)
  const held = [
    await measure('raw', stack, fstop, false),
    await measure('form', stack, fstop, true),
  ]
  const buffered = await measure('control, which buffers', stack, control, false)

  const isWithin = held.every((bytes) => bytes > 0 && bytes <= ALLOWED_BYTES)
  process.exitCode = isWithin && buffered > ALLOWED_BYTES ? 0 : 1
})
