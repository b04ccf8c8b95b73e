import { Redis } from '@upstash/redis'
import { upstashGateway } from '../../src/cli/stack/upstash-gateway.ts'

/** The real client and gateway without the HTTP between them, for tests of thousands of calls. */
export function directClient({ server, token }) {
  const gateway = upstashGateway(server.url, token)
  const headers = { authorization: `Bearer ${token}` }
  const request = async ({ body }) =>
    (await gateway.handle({ method: 'POST', path: '/', headers, body })).body

  return { client: new Redis({ request }), close: gateway.close }
}
