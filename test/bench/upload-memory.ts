// Sends eight 50 MB photos at once, raw and as forms, and measures what the Worker's isolate holds.
// Exits with 1 if that is over 8 MB an upload, or if the method fails to see a buffered upload.
import { createHash, randomBytes } from 'node:crypto'
import { on, once } from 'node:events'
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { SignJWT } from 'jose'
import { serveGateway } from '../../src/cli/stack/gateway.ts'
import { neonGateway } from '../../src/cli/stack/neon-gateway.ts'
import { freePort } from '../../src/cli/stack/ports.ts'
import { startRedis } from '../../src/cli/stack/redis.ts'
import { upstashGateway } from '../../src/cli/stack/upstash-gateway.ts'
import { bundleWorker, readWorkerOptions } from '../support/bundle.ts'
import { createDatabase, startCluster } from '../support/cluster.ts'
import { uniqueJpeg } from '../support/images.ts'
import { startRuntime } from '../support/runtime.ts'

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

const secret = randomBytes(24).toString('hex')
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`
const cleanups = []

async function startServices(folder) {
  const postgres = await startCluster(join(folder, 'postgres'))
  cleanups.push(postgres.stop)
  const database = await createDatabase(postgres.url, await postgres.createTemplate())
  const neon = await serveGateway(neonGateway(database.url))
  cleanups.push(neon.close)

  const redis = await startRedis({ folder: join(folder, 'redis'), password: secret })
  cleanups.push(redis.stop)
  const upstash = await serveGateway(upstashGateway(redis.url, secret))
  cleanups.push(upstash.close)

  return {
    DATABASE_URL: database.url,
    NEON_HTTP_ENDPOINT: `${neon.url}/sql`,
    UPSTASH_REDIS_REST_URL: upstash.url,
    UPSTASH_REDIS_REST_TOKEN: secret,
    JWT_SECRET: secret,
    SIGNING_SECRET: secret,
    // Forty parts in flight keep the local R2 busy for longer than a real one may take.
    STORAGE_TIMEOUT_MS: '120000',
    LIMITER_TIMEOUT_MS: '10000',
  }
}

async function startInspected(bundle, vars, storage) {
  const inspectorPort = await freePort()
  const { miniflare, url } = await startRuntime({
    bundle,
    vars,
    storage,
    workerOptions: { ...(await readWorkerOptions()), inspectorPort },
    floodLimit: 1000,
    onLog: ({ level, message }) => level === 'error' && console.error(message),
  })
  cleanups.push(() => miniflare.dispose())

  const socket = new WebSocket(`ws://127.0.0.1:${inspectorPort}/core:user:fstop`)
  await once(socket, 'open')
  cleanups.push(() => socket.close())

  return { url, liveBytes: () => liveBytes(socket) }
}

/** The size of a heap snapshot: every reachable object, and the bytes behind every buffer. */
async function liveBytes(inspector) {
  const messages = on(inspector, 'message', { signal: AbortSignal.timeout(60_000) })
  inspector.send(JSON.stringify({ id: 1, method: 'HeapProfiler.takeHeapSnapshot' }))

  let text = ''
  for await (const [{ data }] of messages) {
    const { id, params } = JSON.parse(data)
    if (id === 1) break
    text += params?.chunk ?? ''
  }

  const { snapshot, nodes } = JSON.parse(text)
  const fields = snapshot.meta.node_fields
  let total = 0
  for (let at = fields.indexOf('self_size'); at < nodes.length; at += fields.length)
    total += nodes[at]
  return total
}

async function prepare(bytes, asForm) {
  const photo = uniqueJpeg({ bytes })
  const form = new FormData()
  if (asForm) form.set('file', new Blob([photo]), 'large.jpg')

  const token = await new SignJWT({ sub: randomBytes(8).toString('hex') })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from(secret))

  const sha256 = createHash('sha256').update(photo).digest('hex')
  return { body: asForm ? form : photo, headers: { Authorization: `Bearer ${token}` }, sha256 }
}

async function upload(url, { body, headers, sha256 }) {
  const response = await fetch(`${url}/api/photos`, { method: 'POST', headers, body })
  const answer = await response.json()
  if (answer.data?.sha256 !== sha256) throw new Error(`Not stored: ${JSON.stringify(answer)}`)
}

async function measure(name, { url, liveBytes }, asForm) {
  await upload(url, await prepare(1000, asForm))
  const photos = await Promise.all(
    Array.from({ length: UPLOADS }, () => prepare(PHOTO_BYTES, asForm)),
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

const folder = await mkdtemp(join(tmpdir(), 'fstop-bench-'))
cleanups.push(() => rm(folder, { recursive: true, force: true }))

try {
  const [bundle, vars] = await Promise.all([bundleWorker(folder), startServices(folder)])
  const fstop = await startInspected(bundle, vars, join(folder, 'bucket'))
  const control = await startInspected(await controlBundle(join(folder, 'control')), {})

  console.log(`${UPLOADS} uploads of ${megabytes(PHOTO_BYTES)} at once`)
  const held = [await measure('raw', fstop, false), await measure('form', fstop, true)]
  const buffered = await measure('control, which buffers', control, false)

  const isWithin = held.every((bytes) => bytes > 0 && bytes <= ALLOWED_BYTES)
  process.exitCode = isWithin && buffered > ALLOWED_BYTES ? 0 : 1
} finally {
  for (const cleanup of cleanups.reverse()) await cleanup()
}
