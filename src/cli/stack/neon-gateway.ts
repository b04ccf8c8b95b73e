import type { IncomingHttpHeaders } from 'node:http'
import pg from 'pg'
import { z } from 'zod'
import { type Gateway, type GatewayReply, isCredential } from './gateway.ts'

const POOL_SIZE = 16

const ISOLATION_LEVELS = new Map([
  ['Serializable', 'serializable'],
  ['RepeatableRead', 'repeatable read'],
  ['ReadCommitted', 'read committed'],
  ['ReadUncommitted', 'read uncommitted'],
])

/** Values stay in Postgres's text form: parsing them is the driver's job. */
const RAW_TEXT = { getTypeParser: () => String } as pg.CustomTypesConfig

const statementSchema = z.object({ query: z.string(), params: z.array(z.unknown()).default([]) })
const payloadSchema = z.union([statementSchema, z.object({ queries: z.array(statementSchema) })])

type Statement = z.infer<typeof statementSchema>

/** Speaks Neon's SQL-over-HTTP for one Postgres database, whose URL is also the credential. */
export function neonGateway(databaseUrl: string): Gateway {
  const credential = credentialIn(databaseUrl)

  // A broken connection fails its own statement and leaves the pool, so the events need no action.
  const pool = new pg.Pool({ connectionString: databaseUrl, max: POOL_SIZE, idleTimeoutMillis: 0 })
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}))

  return {
    async handle({ method, path, headers, body }): Promise<GatewayReply> {
      if (method !== 'POST' || path !== '/sql') return failure(400, 'query is not supported')
      if (!isCredential(credentialIn(headers['neon-connection-string']), credential)) {
        return failure(400, 'password authentication failed')
      }

      const payload = payloadSchema.safeParse(body).data
      if (!payload) return failure(400, 'could not parse the HTTP request body')

      const client = await pool.connect().catch(() => undefined)
      if (!client) return failure(500, "Couldn't connect to compute node")

      try {
        const result =
          'queries' in payload
            ? await runBatch(client, payload.queries, headers)
            : await runStatement(client, payload)

        client.release(client.getTransactionStatus() !== 'I')
        return { status: 200, body: result }
      } catch (error) {
        await client.query('rollback').then(() => client.release(), client.release)
        return describeError(error)
      }
    },
    close: () => pool.end(),
  }
}

/** The user, password and database. The driver adds parameters of its own to the rest. */
function credentialIn(connectionString: unknown): string {
  const url = URL.parse(String(connectionString))

  return url ? `${url.username}:${url.password}${url.pathname}` : ''
}

async function runBatch(
  client: pg.PoolClient,
  statements: readonly Statement[],
  headers: IncomingHttpHeaders,
): Promise<object> {
  const begin = ['begin']
  const level = ISOLATION_LEVELS.get(String(headers['neon-batch-isolation-level']))
  if (level) begin.push(`isolation level ${level}`)
  if (headers['neon-batch-read-only'] === 'true') begin.push('read only')
  if (headers['neon-batch-deferrable'] === 'true') begin.push('deferrable')

  const results: object[] = []
  await client.query(begin.join(' '))
  for (const statement of statements) results.push(await runStatement(client, statement))
  await client.query('commit')

  return { results }
}

async function runStatement(client: pg.PoolClient, { query, params }: Statement): Promise<object> {
  // Like Neon, always use the extended protocol, which takes one statement at a time.
  const config = { text: query, types: RAW_TEXT, rowMode: 'array', queryMode: 'extended' } as const
  const { command, rowCount, fields, rows } = await client.query(config, params)

  return { command, rowCount, fields, rows, rowAsArray: true }
}

function describeError(error: unknown): GatewayReply {
  if (!(error instanceof pg.DatabaseError)) return failure(500, 'connection closed')

  return { status: 400, body: { ...error, message: error.message } }
}

function failure(status: number, message: string): GatewayReply {
  return { status, body: { message } }
}
