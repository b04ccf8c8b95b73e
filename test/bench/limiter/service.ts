import { randomUUID } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { serveGateway } from '../../../src/cli/stack/gateway.ts'
import { startRedis } from '../../../src/cli/stack/redis.ts'
import { connectOnDemand } from '../../../src/cli/stack/redis-connection.ts'
import { upstashGateway } from '../../../src/cli/stack/upstash-gateway.ts'
import { createRedis } from '../../../src/limits/upstash/redis-client.ts'
import { directClient } from '../../limits/direct-client.ts'

/** Runs a measurement against a Redis of its own, with `delayMs` added to each HTTP round trip. */
export async function withRedis(measure, { delayMs = 0, kind = undefined } = {}) {
  const folder = await mkdtemp(join(tmpdir(), 'fstop-bench-'))
  const token = randomUUID()
  const server = await startRedis({ kind, folder, password: randomUUID() })
  const upstash = upstashGateway(server.url, token)
  const gateway = await serveGateway({
    ...upstash,
    async handle(request) {
      if (delayMs > 0) await sleep(delayMs)
      return upstash.handle(request)
    },
  })
  const direct = directClient({ server, token })
  const connection = connectOnDemand(server.url)

  try {
    return await measure({
      url: gateway.url,
      token,
      client: createRedis({ url: gateway.url, token, timeoutMs: 10_000 }),
      directClient: direct.client,
      command: async (...words) => (await connection.open())(words),
    })
  } finally {
    await Promise.all([gateway.close(), direct.close(), connection.close()])
    await server.stop()
    await rm(folder, { recursive: true })
  }
}
