import { randomBytes } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { SignJWT } from 'jose'
import pg from 'pg'
import { migrate } from '../../../src/cli/migrations.ts'
import { serveGateway } from '../../../src/cli/stack/gateway.ts'
import { neonGateway } from '../../../src/cli/stack/neon-gateway.ts'
import { startRedis } from '../../../src/cli/stack/redis.ts'
import { upstashGateway } from '../../../src/cli/stack/upstash-gateway.ts'
import { INSTALLATION_PATH } from '../../../src/media/object-paths.ts'
import { readWorkerOptions } from '../../support/bundle.ts'
import { createDatabase, startCluster } from '../../support/cluster.ts'
import { startPhoneLink } from '../../support/phone-link.ts'
import { runScheduled, startRuntime } from '../../support/runtime.ts'
import { Client } from './client.ts'

/** Runs `work` with Postgres, Redis and their gateways, and stops all that it started. */
export async function withStack(work) {
  const cleanups = new AsyncDisposableStack()
  try {
    return await work(await startStack(cleanups))
  } finally {
    await cleanups.disposeAsync()
  }
}

async function startStack(cleanups) {
  const secret = randomBytes(24).toString('hex')
  const folder = await mkdtemp(join(tmpdir(), 'fstop-bench-'))
  cleanups.defer(() => rm(folder, { recursive: true, force: true }))

  const postgres = await startCluster(join(folder, 'postgres'))
  cleanups.defer(postgres.stop)
  const redis = await startRedis({ folder: join(folder, 'redis'), password: secret })
  cleanups.defer(redis.stop)

  /** The round trips so far, how long the services took for them, and the time added to each. */
  const network = { trips: { sql: 0, redis: 0 }, busyMs: { sql: 0, redis: 0 }, delayMs: 0 }

  /** A migrated database behind its gateway, and the settings that point a Worker to it. */
  async function addDatabase(migrationsFolder = undefined) {
    const { url } = await createDatabase(postgres.url)
    await migrate(url, migrationsFolder)

    const pool = new pg.Pool({ connectionString: url }).on('error', () => {})
    cleanups.defer(() => pool.end())
    const neon = await serveGateway(metered(neonGateway(url), network, 'sql'))
    cleanups.defer(neon.close)

    return {
      sql: async (text, params) => (await pool.query(text, params)).rows,
      vars: { DATABASE_URL: url, NEON_HTTP_ENDPOINT: `${neon.url}/sql` },
    }
  }

  const database = await addDatabase()
  const upstash = await serveGateway(metered(upstashGateway(redis.url, secret), network, 'redis'))
  cleanups.defer(upstash.close)

  const settings = {
    ...database.vars,
    UPSTASH_REDIS_REST_URL: upstash.url,
    UPSTASH_REDIS_REST_TOKEN: secret,
    JWT_SECRET: secret,
    SIGNING_SECRET: secret,
  }

  /**
   * Runs a bundle on bare Miniflare, with a bucket of its own and the deployed flood guard. A `profile`
   * from far.ts puts its services at a distance.
   */
  async function startWorker(bundle, options = {}) {
    const { vars, profile, inspectorPort, withAssets, onLog = printErrors } = options
    const { isBucketMarked = !vars?.DATABASE_URL } = options
    const workerOptions = { ...(await readWorkerOptions()), inspectorPort }
    const { miniflare, url } = await startRuntime({
      bundle,
      workerOptions,
      vars: { ...settings, ...vars },
      storage: await mkdtemp(join(folder, 'bucket-')),
      floodLimit: workerOptions.ratelimits.FLOOD_GUARD.simple.limit,
      profile,
      withAssets,
      onLog,
    })

    const client = new Client(url)
    const running = cleanups.use(new AsyncDisposableStack())
    running.defer(() => miniflare.dispose())
    running.defer(() => client.close())

    // Several Workers share the first database, and each stores photos only in a bucket with its mark.
    if (isBucketMarked) {
      const [{ id }] = await database.sql('select id from installation')
      await (await miniflare.getR2Bucket('PHOTOS')).put(INSTALLATION_PATH, id)
    }

    return {
      url,
      client,
      /** A client with a link of its own, which `client` does without. */
      async addPhone(network = profile) {
        const link = await startPhoneLink(url, network)
        const phone = new Client(link.url)
        running.defer(link.close)
        running.defer(() => phone.close())
        return phone
      },
      /** Runs the job. A profile restarts Postgres first. */
      async scheduled() {
        if (profile) await postgres.stop().then(postgres.start)
        await runScheduled(url)
      },
      stop: () => running.disposeAsync(),
    }
  }

  return {
    folder,
    postgres,
    redis,
    network,
    startWorker,
    async withDelay(delayMs, measure) {
      network.delayMs = delayMs
      return measure().finally(() => {
        network.delayMs = 0
      })
    },
    defer: (cleanup) => cleanups.defer(cleanup),
    addDatabase,
    sql: database.sql,
    tokenFor: (sub = randomBytes(8).toString('hex'), plan = 'free') =>
      new SignJWT({ sub, plan })
        .setProtectedHeader({ alg: 'HS256' })
        .setExpirationTime('1h')
        .sign(Buffer.from(secret)),
  }
}

function metered(gateway, network, service) {
  return {
    ...gateway,
    async handle(request) {
      network.trips[service]++
      if (network.delayMs > 0) await sleep(network.delayMs)

      const startedAt = performance.now()
      return gateway.handle(request).finally(() => {
        network.busyMs[service] += performance.now() - startedAt
      })
    },
  }
}

function printErrors({ level, message }) {
  if (level === 'error') console.error(message)
}
