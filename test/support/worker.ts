import { randomUUID } from 'node:crypto'
import { SignJWT } from 'jose'
import { startBindingBoundaries } from './binding-boundaries.ts'
import { bucketAt } from './bucket.ts'
import { createBucketStorage } from './bucket-storage.ts'
import { startDatabase, type TestDatabase } from './database.ts'
import type { Profile } from './far.ts'
import { startPhoneLink } from './phone-link.ts'
import { startRedis, type TestRedis } from './redis.ts'
import { runScheduled, startRuntime } from './runtime.ts'
import { randomSecret, shared, useFixture } from './shared.ts'

export interface WorkerOptions {
  /** Settings over the defaults. `undefined` unsets one; an object (for PLANS) becomes JSON. */
  vars?: Record<string, unknown>
  /** Makes this a second instance on that Worker's Redis, database, bucket and settings. */
  sharing?: { database: TestDatabase; redis: TestRedis; storage: object; vars: object }
  /** `FAR` puts the services and the client at real distances. Its Postgres is a server of its own. */
  profile?: Profile
  /** Requests a minute that FLOOD_GUARD lets through. By default it is never met. */
  floodLimit?: number
  /** Serves the static assets too. */
  withAssets?: boolean
  /** Another entry file to bundle, relative to the project's root. Its database starts empty. */
  entry?: string
  /** Options of `startDatabase` and `startRedis`. */
  database?: Parameters<typeof startDatabase>[0]
  redis?: Parameters<typeof startRedis>[0]
}

/** The bundled Worker in workerd, with a database, a Redis and a bucket of its own. */
export async function startWorker(options: WorkerOptions = {}) {
  const { sharing, entry, profile, floodLimit = 1_000_000_000 } = options
  const [bundle, workerOptions, database] = await Promise.all([
    shared('bundle', entry),
    shared('workerOptions'),
    sharing?.database ??
      startDatabase({ migrated: !entry, ownServer: Boolean(profile), ...options.database }),
  ])
  const redis: TestRedis = sharing?.redis ?? (await startRedis(options.redis))
  const storage = sharing?.storage ?? (await createBucketStorage())
  const bindings = await startBindingBoundaries(storage)
  const boundaries = [
    database.neon,
    database.overrideReads,
    redis.upstash,
    bindings.r2,
    bindings.images,
  ]

  const vars = toVars({
    ...database.vars,
    ...redis.vars,
    JWT_SECRET: randomSecret(),
    SIGNING_SECRET: randomSecret(),
    ADMIN_TOKEN: randomSecret(),
    LIMITER_TIMEOUT_MS: 10_000,
    ...sharing?.vars,
    ...(profile && { LIMITER_TIMEOUT_MS: undefined }),
    ...options.vars,
  })

  const logs = []
  const logMarks = new Map()
  const { miniflare, url } = await startRuntime({
    bundle,
    workerOptions,
    vars,
    storage: storage.folder,
    floodLimit,
    harnessUrl: bindings.url,
    profile,
    withAssets: options.withAssets,
    onLog: (line) => (logMarks.has(line.message) ? logMarks.get(line.message)() : record(line)),
  })

  const phone = profile && (await startPhoneLink(url, profile))
  const clientUrl = phone?.url ?? url

  function record({ level, message }) {
    if (process.env.WORKER_LOGS) console.log(message)
    try {
      logs.push(JSON.parse(message))
    } catch {
      logs.push({ level, message })
    }
  }

  let clockOffset = 0
  const order = (body) => fetch(`${url}/__harness`, { method: 'POST', body: JSON.stringify(body) })

  async function flushLogs() {
    const logMark = randomUUID()
    await Promise.all([new Promise((seen) => logMarks.set(logMark, seen)), order({ logMark })])
    return logs
  }

  return {
    /** With a profile, this leads over one phone's link. */
    url: clientUrl,
    /** Past that link: for setting a test up, or for a second phone's `startPhoneLink`. */
    directUrl: url,
    vars,
    database: database as TestDatabase,
    redis,
    storage,

    /** Real HTTP. Takes a path or a whole URL, and does not follow redirects unless told to. */
    fetch: (path: string, init?: RequestInit) =>
      fetch(new URL(path, clientUrl), { redirect: 'manual', ...init }),

    /** An HS256 token, good for an hour by the Worker's clock. `sub` is a new user by default. */
    token(claims: Record<string, unknown> = {}): Promise<string> {
      const exp = Math.floor((Date.now() + clockOffset) / 1000) + 3600

      return new SignJWT({ sub: `user-${randomUUID()}`, exp, ...claims })
        .setProtectedHeader({ alg: 'HS256' })
        .sign(new TextEncoder().encode(vars.JWT_SECRET))
    },

    /** Direct access, which is neither counted nor faulted. */
    sql: (database as TestDatabase).sql,
    bucket: bucketAt(url),

    /** Counts and faults: see boundary.ts. Instances that share have `neon` and `upstash` in common. */
    neon: (database as TestDatabase).neon,
    upstash: redis.upstash,
    r2: bindings.r2,
    images: bindings.images,

    /** Parsed log lines; other output is `{ level, message }`. WORKER_LOGS=1 also prints them. */
    logs,
    /** A line may arrive after its response. This waits for all written so far, and returns `logs`. */
    flushLogs,

    /** Waits until every request has ended, with the work that it does after its answer. */
    settled: () => order({ settle: true }),

    /** Shifts `Date` in the Worker until the next call. Postgres, Redis and R2 keep real time. */
    async setClockOffset(ms: number) {
      clockOffset = ms
      await order({ clockOffset })
    },

    /** Runs the cron handler to its end, and rejects if it threw. A profile restarts Postgres first. */
    async scheduled() {
      if (profile) await database.restart()
      await runScheduled(url, Date.now() + clockOffset)
    },

    /** Empties `logs` and every record of calls. */
    async forget() {
      await flushLogs()
      logs.length = 0
      for (const boundary of boundaries) boundary.forget()
    },

    /** Ends every fault, and puts the clock right. */
    async heal() {
      for (const boundary of boundaries) boundary.heal()
      clockOffset = 0
      await order({ clockOffset })
    },

    async stop() {
      phone?.close()
      await miniflare.dispose()
      await bindings.close()
      if (!sharing) await Promise.all([database.stop(), redis.stop()])
    },
  }
}

export type TestWorker = Awaited<ReturnType<typeof startWorker>>

/**
 * `startWorker` for a whole file or `describe`: `const worker = useWorker()`. Each test begins with
 * no calls, logs, faults or clock offset. Pass a function for options that are known only later.
 */
export function useWorker(options?: WorkerOptions | (() => WorkerOptions)): TestWorker {
  return useFixture(async () =>
    startWorker(typeof options === 'function' ? await options() : options),
  )
}

function toVars(settings: Record<string, unknown>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(settings)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => [name, typeof value === 'string' ? value : JSON.stringify(value)]),
  )
}
