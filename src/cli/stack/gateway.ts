import { hash, timingSafeEqual } from 'node:crypto'
import { createServer, type IncomingHttpHeaders, type IncomingMessage } from 'node:http'
import { LOOPBACK, listen } from './ports.ts'

/** Neon's cap on a request. Upstash's is lower. */
const MAX_BODY_BYTES = 64 * 1024 * 1024

interface GatewayRequest {
  readonly method: string
  readonly path: string
  readonly headers: IncomingHttpHeaders
  /** The parsed JSON, or undefined if the body was not JSON. */
  readonly body: unknown
}

export interface GatewayReply {
  readonly status: number
  readonly body: unknown
}

/** Translates a service's JSON-over-HTTP protocol. If `handle` throws, the connection is cut. */
export interface Gateway {
  handle(request: GatewayRequest): Promise<GatewayReply>
  close(): Promise<void>
}

export interface ServedGateway {
  readonly url: string
  /** Stops listening, then closes the gateway. */
  close(): Promise<void>
}

/** Serves a gateway on a free loopback port. */
export async function serveGateway(gateway: Gateway): Promise<ServedGateway> {
  // Idle connections stay open: closing one races with the client's next request on it.
  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    try {
      const reply = await answer(gateway, request)
      response.statusCode = reply.status
      response.setHeader('Content-Type', 'application/json')
      response.end(JSON.stringify(reply.body))
    } catch {
      response.destroy()
    }
  })
  const listener = await listen(server, 0)

  return {
    url: `http://${LOOPBACK}:${listener.port}`,
    async close(): Promise<void> {
      await listener.close()
      await gateway.close()
    },
  }
}

/** Compares in constant time. */
export function isCredential(given: unknown, expected: string): boolean {
  const digest = (text: string): Buffer => hash('sha256', text, 'buffer')

  return typeof given === 'string' && timingSafeEqual(digest(given), digest(expected))
}

async function answer(gateway: Gateway, request: IncomingMessage): Promise<GatewayReply> {
  const chunks: Buffer[] = []
  let size = 0
  for await (const chunk of request) {
    size += chunk.length
    if (size <= MAX_BODY_BYTES) chunks.push(chunk)
  }

  if (size > MAX_BODY_BYTES) {
    const message = `request is too large (max is ${MAX_BODY_BYTES} bytes)`
    return { status: 413, body: { message, error: message } }
  }

  return gateway.handle({
    method: request.method ?? '',
    path: request.url ?? '',
    headers: request.headers,
    body: parseJson(Buffer.concat(chunks).toString()),
  })
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}
