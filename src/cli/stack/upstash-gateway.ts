import { hash } from 'node:crypto'
import { ErrorReply } from '@redis/client'
import { z } from 'zod'
import { type Gateway, type GatewayReply, isCredential } from './gateway.ts'
import { connectOnDemand, type Send } from './redis-connection.ts'

/** Upstash's own script flag, which stock Redis refuses. */
const KEY_LOCKING_LINE = /^#!lua flags=[^\n]*allow-key-locking[^\n]*/

const commandSchema = z.array(z.union([z.string(), z.number(), z.boolean(), z.null()])).min(1)
const commandsSchema = z.array(commandSchema).min(1)

type Outcome = { result: unknown } | { error: string }

/** Speaks Upstash's REST protocol for one Redis. */
export function upstashGateway(redisUrl: string, token: string): Gateway {
  const connection = connectOnDemand(redisUrl)
  const translate = scriptTranslator()

  return {
    async handle({ method, path, headers, body }): Promise<GatewayReply> {
      if (!isCredential(headers.authorization, `Bearer ${token}`)) {
        return failure(401, 'WRONGPASS invalid or missing auth token')
      }
      if (method !== 'POST') return failure(405, 'Method Not Allowed')
      if (!['/', '/pipeline', '/multi-exec'].includes(path)) return failure(404, 'Not Found')

      const parsed = commandsSchema.safeParse(path === '/' ? [body] : body).data
      if (!parsed) return failure(400, 'ERR failed to parse command')

      const commands = parsed.map((command) => translate(command.map(String)))
      const base64 = headers['upstash-encoding'] === 'base64'

      try {
        const run = path === '/multi-exec' ? runTransaction : runPipeline
        const replies = await run(await connection.open(), commands)
        const outcomes = replies.map((reply) => toOutcome(reply, base64))
        if (path !== '/') return { status: 200, body: outcomes }

        return { status: replies[0] instanceof ErrorReply ? 400 : 200, body: outcomes[0] }
      } catch (error) {
        if (error instanceof ErrorReply) return failure(400, error.message)

        return failure(503, 'ERR the database is not reachable')
      }
    },
    close: connection.close,
  }
}

/** Strips Upstash's flag from scripts, and maps the SHA that the client knows to Redis's. */
function scriptTranslator(): (command: string[]) => string[] {
  const digests = new Map<string, string>()

  function strip(script: string): string {
    const stripped = script.replace(KEY_LOCKING_LINE, '')
    digests.set(hash('sha1', script), hash('sha1', stripped))
    return stripped
  }

  return (command) => {
    const [name = '', first = '', second = ''] = command
    if (command.length < 2) return command

    if (/^eval(_ro)?$/i.test(name)) return command.with(1, strip(first))
    if (/^evalsha(_ro)?$/i.test(name)) return command.with(1, digests.get(first) ?? first)
    if (/^script load$/i.test(`${name} ${first}`)) return [name, first, strip(second)]

    return command
  }
}

function runPipeline(send: Send, commands: string[][]): Promise<unknown[]> {
  return Promise.all(commands.map((command) => send(command).catch(keepErrorReply)))
}

/** All is queued in one tick, so no other request's command lands inside the transaction. */
async function runTransaction(send: Send, commands: string[][]): Promise<unknown[]> {
  const executed = (await runPipeline(send, [['MULTI'], ...commands, ['EXEC']])).at(-1)
  if (!Array.isArray(executed)) throw executed

  return executed
}

function keepErrorReply(error: unknown): ErrorReply {
  if (error instanceof ErrorReply) return error
  throw error
}

function toOutcome(reply: unknown, base64: boolean): Outcome {
  if (reply instanceof ErrorReply) return { error: reply.message }

  return { result: base64 ? toBase64(reply) : reply }
}

function toBase64(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toBase64)

  return typeof value === 'string' && value !== 'OK' ? Buffer.from(value).toString('base64') : value
}

function failure(status: number, error: string): GatewayReply {
  return { status, body: { error } }
}
