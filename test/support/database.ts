import { join } from 'node:path'
import pg from 'pg'
import { serveGateway } from '../../src/cli/stack/gateway.ts'
import { neonGateway } from '../../src/cli/stack/neon-gateway.ts'
import { Boundary, behind } from './boundary.ts'
import { createDatabase, startCluster } from './cluster.ts'
import { shared, tempFolder, useFixture } from './shared.ts'

export interface DatabaseOptions {
  /** False gives an empty database. */
  migrated?: boolean
  /** True gives it a server of its own (a second or two), with `postgres.stop()` and `.start()`. */
  ownServer?: boolean
}

/**
 * A fresh migrated database behind a Neon gateway. To reach it from Node through Neon's driver, set
 * `neonConfig.fetchEndpoint = database.endpoint` and call `neon(database.url)`.
 */
export async function startDatabase({ migrated = true, ownServer = false }: DatabaseOptions = {}) {
  const postgres = ownServer ? await startCluster(join(await tempFolder(), 'postgres')) : undefined
  const serverUrl = postgres?.url ?? (await shared('postgres'))
  const template = migrated ? await (postgres?.createTemplate() ?? shared('template')) : undefined
  const { url } = await createDatabase(serverUrl, template)

  const neon = new Boundary()
  const overrideReads = new Boundary()
  const boundaryOf = ({ text }) => (text.includes('int4send') ? overrideReads : neon)
  const both = {
    cross: (call, perform) => boundaryOf(call).cross(call, perform),
    heal: () => [neon, overrideReads].map((one) => one.heal()),
  }
  const gateway = await serveGateway(behind(both, neonGateway(url), describeRequest))
  const endpoint = `${gateway.url}/sql`
  const pool = new pg.Pool({ connectionString: url, max: 4 }).on('error', () => {})

  return {
    /** DATABASE_URL. It also works over TCP, for a `pg` client that holds a transaction open. */
    url,
    /** NEON_HTTP_ENDPOINT. */
    endpoint,
    vars: { DATABASE_URL: url, NEON_HTTP_ENDPOINT: endpoint },
    /** Counts and faults of what goes through the gateway. */
    neon,
    /** The same for an isolate's reading of who has an override, which comes once a minute. */
    overrideReads,
    postgres,
    async restart() {
      if (!postgres) throw new Error('Only a database with `ownServer` can be restarted')
      await postgres.stop()
      await postgres.start()
    },
    /** Runs SQL past the gateway, and returns the rows. As always with `pg`, a bigint is a string. */
    sql: async (text: string, params?: unknown[]) => (await pool.query(text, params)).rows,
    forget: () => [neon, overrideReads].map((one) => one.forget()),
    heal: both.heal,
    async stop() {
      await Promise.all([gateway.close(), pool.end()])
      await postgres?.stop()
    },
  }
}

export type TestDatabase = Awaited<ReturnType<typeof startDatabase>>

/** `startDatabase` for a whole file or `describe`. */
export function useDatabase(options?: DatabaseOptions): TestDatabase {
  return useFixture(() => startDatabase(options))
}

/** Leaves out the statement that sets the deadline, which starts each of the Worker's round trips. */
function describeRequest(body) {
  const isDeadline = (statement) => statement?.query?.includes('transaction_timeout')
  const statements = (body?.queries ?? [body]).filter((statement) => !isDeadline(statement))

  return {
    operation: statements.length > 1 ? 'batch' : 'query',
    text: statements.map((statement) => statement?.query).join(';\n'),
    statements,
  }
}
