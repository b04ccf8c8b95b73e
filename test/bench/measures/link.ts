// Uploads in `far`, against the limit that the phone's link sets.
import assert from 'node:assert/strict'
import { createHash, randomBytes } from 'node:crypto'
import { mkdtemp, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import sharp from 'sharp'
import { fstop } from '../../support/cli.ts'
import { FAR } from '../../support/far.ts'
import { uniqueJpeg } from '../../support/images.ts'
import { largeVideo } from '../../support/images-video.ts'
import { startPhoneLink } from '../../support/phone-link.ts'
import { CHUNK_TYPE, uploadByClient } from '../../support/tus.ts'
import { uploadsOf } from '../harness/photos.ts'
import { millisecondsOf, spread } from '../harness/sampling.ts'

const MB = 1_000_000
const CHUNKS = { '500 KiB': 500 * 1024, '10 MiB': 10 * 1024 * 1024 }

const seconds = (ms) => `${(ms / 1000).toFixed(2)} s`

export async function* link({ stack, bundles }) {
  const worker = await stack.startWorker(bundles.guarded, { profile: FAR })

  yield await uppy(stack, worker)
  // With two whole chunks of 10 MiB, the last request has the most to carry.
  yield* lastRequests(stack, worker, [20 * MB, 2 * CHUNKS['10 MiB'], 200 * MB])
  await worker.stop()
}

/** The same for the largest file, which takes three quarters of an hour. */
export async function* largest({ stack, bundles }) {
  yield* lastRequests(stack, await stack.startWorker(bundles.guarded, { profile: FAR }), [
    2000 * MB,
  ])
}

async function* lastRequests(stack, worker, sizes) {
  for (const size of sizes) {
    for (const [name, chunkSize] of Object.entries(CHUNKS)) {
      const times = await sendVideo(await worker.addPhone(), await proToken(stack), size, chunkSize)
      const [last, slowest] = [times.at(-1), Math.max(...times)]
      const tenth = Math.ceil(times.length / 10)
      const [early, late] = [times.slice(0, tenth), times.slice(-tenth - 1, -1)].map(spread)

      yield {
        measure: `link: the last request of ${Math.round(size / MB)} MB in chunks of ${name}`,
        outcome: seconds(last),
        target: 'under 3 s',
        met: last < 3000,
        details: [
          `the slowest of ${times.length}: ${seconds(slowest)}`,
          `the median in the first tenth: ${seconds(early.median)}; in the last: ${seconds(late.median)}`,
        ],
        figures: { last, slowest, early, late },
      }
    }
  }
}

/** Gives each PATCH's time. The stored bytes must have the hash of those that were sent. */
async function sendVideo(phone, token, size, chunkSize) {
  const tus = (status, method, path, headers, body = undefined) =>
    phone.expect(status, {
      ...{ method, path, token, body },
      headers: { 'Tus-Resumable': '1.0.0', 'Content-Type': CHUNK_TYPE, ...headers },
    })
  const video = largeVideo(size)
  const hash = createHash('sha256')
  const times = []

  let { headers } = await tus(201, 'POST', '/api/uploads', { 'Upload-Length': size })
  const path = headers.location
  for (let offset = 0; offset < size; offset += chunkSize) {
    const bytes = video.bytesAt(offset, chunkSize)
    hash.update(bytes)

    const startedAt = performance.now()
    ;({ headers } = await tus(204, 'PATCH', path, { 'Upload-Offset': offset }, [bytes]))
    times.push(performance.now() - startedAt)
  }

  const photoPath = `/api/photos/${headers['photo-id']}`
  const { data } = (await phone.expect(200, { path: photoPath, token })).json()
  const stored = createHash('sha256')
  for await (const bytes of (await fetch(data.urls.original)).body) stored.update(bytes)

  const sha256 = hash.digest('hex')
  assert.deepEqual([data.sha256, stored.digest('hex'), data.duration], [sha256, sha256, 2.5])
  return times
}

/** The whole command is timed, with its start, its hashing and its ThumbHashes. */
export async function* importing({ stack, bundles }) {
  const worker = await stack.startWorker(bundles.guarded, { profile: FAR })
  const plainWorker = await stack.startWorker(bundles.plain, { profile: FAR })
  const photo = await cameraSizedJpeg(3 * MB - 16)
  const photos = Array.from({ length: 60 }, () => Buffer.concat([photo, randomBytes(16)]))

  const shareOfLink = (bytes, ms) => (8 * bytes) / (1000 * FAR.uplinkMbps) / ms
  const percent = (share) => `${(100 * share).toFixed(1)}%`

  async function measure(what, files, least) {
    const folder = await mkdtemp(join(stack.folder, 'import-'))
    for (const [index, bytes] of files.entries()) await writeFile(join(folder, `${index}`), bytes)
    const { url, close } = await startPhoneLink(worker.url, FAR)
    const args = ['import', folder, '--url', url, '--token', await proToken(stack)]

    const ms = await millisecondsOf(async () => {
      assert.equal((await fstop(args)).stdout, `${files.length} uploaded, 0 already there\n`)
    }).finally(close)

    const share = shareOfLink(files.length * files[0].length, ms)
    return {
      measure: `link: the share of it that \`fstop import\` uses for ${what}`,
      outcome: percent(share),
      target: `at least ${100 * least}%`,
      met: share >= least,
      figures: { share, ms },
    }
  }

  // The plain build has no import, so it gets the photos from a bare loop, eight at a time.
  const phone = await plainWorker.addPhone()
  const waiting = photos.values()
  async function sendPlainly() {
    for (const bytes of waiting) {
      // It has only the rules of `free`, so each photo is another user's.
      const token = await stack.tokenFor()
      await phone.expect(201, { method: 'POST', path: '/api/photos', token, body: [bytes] })
    }
  }
  const plainMs = await millisecondsOf(() => Promise.all(Array.from({ length: 8 }, sendPlainly)))
  await plainWorker.stop()

  yield {
    ...(await measure('60 photos of 3 MB', photos, 0.9)),
    details: [`the plain build, from a bare loop: ${percent(shareOfLink(180 * MB, plainMs))}`],
  }
  yield await measure('a video of 200 MB', [largeVideo(200 * MB).bytesAt(0, 200 * MB)], 0.85)
}

/** Twelve megapixels of noise, so that its ThumbHash costs what a real photo's does. */
export async function cameraSizedJpeg(size) {
  const noise = { type: 'gaussian', mean: 128, sigma: 10 }
  const create = { width: 4032, height: 3024, channels: 3, background: 'gray', noise }
  const jpeg = await sharp({ create }).jpeg({ quality: 75 }).toBuffer()

  return Buffer.concat([jpeg, Buffer.alloc(size - jpeg.length)])
}

/** Uppy's defaults, on the tus-js-client that it wraps: 20 whole files at once, and four retries. */
async function uppy(stack, worker) {
  const { url, close } = await startPhoneLink(worker.url, { ...FAR, uplinkMbps: 10 })
  const token = await proToken(stack)
  const options = { retryDelays: [100, 1000, 3000, 5000] }
  const startedAt = performance.now()
  const sending = Promise.allSettled(
    Array.from({ length: 20 }, () =>
      uploadByClient(url, token, uniqueJpeg({ bytes: 6 * MB }), options),
    ),
  )

  await sleep(30_000)
  const [phone, upload] = [await worker.addPhone(), uploadsOf(3 * MB)(await proToken(stack))]
  const otherMs = await millisecondsOf(() => phone.expect(201, upload))

  const stored = (await sending.finally(close)).filter(
    ({ status }) => status === 'fulfilled',
  ).length
  const ms = performance.now() - startedAt
  return {
    measure: "link: files of 6 MB that Uppy's defaults store on 10 Mbit/s",
    outcome: `${stored} of 20`,
    target: 'all',
    met: stored === 20,
    details: [
      `in ${seconds(ms)}, where the link needs 96 s`,
      `another user's 3 MB upload meanwhile: ${seconds(otherMs)}`,
    ],
    figures: { stored, ms, otherMs },
  }
}

function proToken(stack) {
  return stack.tokenFor(undefined, 'pro')
}
