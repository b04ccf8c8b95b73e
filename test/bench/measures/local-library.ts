// The client's local copy of 100,000 photos. Each step is a process of its own, as after a restart.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { readdir, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { seedInBulk, seedPhotos } from '../harness/photos.ts'

const PHOTOS = 100_000
const APP = join(import.meta.dirname, '../harness/library-app.ts')

/** The app fails if it needs a larger heap than this, so it cannot be holding the library. */
const HEAP_MB = 64

const megabytes = (bytes) => `${Math.round(bytes / 1e6)} MB`
const times = (ms, baseMs) => `${(ms / baseMs).toFixed(2)}×`
const memoryOf = ({ peakBytes, idleBytes }) =>
  `memory: ${megabytes(peakBytes)} at most, from ${megabytes(idleBytes)} idle, with a heap capped at ${HEAP_MB} MB`

export async function* localLibrary({ stack, bundles }) {
  const { sql, vars } = await stack.addDatabase()
  await seedInBulk(sql, () => seedPhotos(sql, ['phone'], PHOTOS))

  const { url } = await stack.startWorker(bundles.fstop, { vars })
  const folder = join(stack.folder, 'local-library')
  const settings = JSON.stringify({ url, folder, token: await stack.tokenFor('phone', 'pro') })

  async function run(step) {
    const flags = [`--max-old-space-size=${HEAP_MB}`, '--max-semi-space-size=8']
    const { stdout } = await promisify(execFile)(process.execPath, [...flags, APP, step, settings])
    return JSON.parse(stdout)
  }

  const [download, sync] = [await run('download'), await run('sync')]
  assert.deepEqual([download.count, sync.count], [PHOTOS, PHOTOS])
  const diskBytes = await sizeOf(folder)

  yield {
    measure: 'a first sync of 100,000 photos against only reading the feed',
    outcome: times(sync.ms, download.ms),
    details: [
      `${Math.round(sync.ms)} ms against ${Math.round(download.ms)} ms; ${megabytes(diskBytes)} on disk`,
      memoryOf(sync),
    ],
    figures: { download, sync, diskBytes },
  }

  const [first, all] = [await run('firstPage'), await run('everyPage')]
  assert.deepEqual([first.count, all.count], [100, PHOTOS])

  yield {
    measure: 'the first 100 of them after a restart',
    outcome: `${Math.round(first.ms)} ms`,
    details: [
      memoryOf(first),
      `each later page: ${(all.ms / (PHOTOS / 100)).toFixed(1)} ms; ${memoryOf(all)}`,
    ],
    figures: { first, all },
  }
}

async function sizeOf(folder) {
  const names = await readdir(folder, { recursive: true })
  const entries = await Promise.all(names.map((name) => stat(join(folder, name))))
  return entries.reduce((bytes, entry) => bytes + (entry.isFile() ? entry.size : 0), 0)
}
