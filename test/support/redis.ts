import { serveGateway } from '../../src/cli/stack/gateway.ts'
import { hasRedisServer, startRedis as launch, type RedisKind } from '../../src/cli/stack/redis.ts'
import { connectOnDemand } from '../../src/cli/stack/redis-connection.ts'
import { upstashGateway } from '../../src/cli/stack/upstash-gateway.ts'
import { Boundary, behind } from './boundary.ts'
import { randomSecret, tempFolder, useFixture } from './shared.ts'

/** For `describe.each`: both kinds, or only the embedded one where redis-server is not installed. */
export const REDIS_KINDS: RedisKind[] = hasRedisServer() ? ['server', 'embedded'] : ['embedded']

/**
 * An empty Redis of its own (it takes milliseconds) behind an Upstash gateway, so a test may flush
 * or stop it. Reach it from Node with `new Redis({ url: redis.url, token: redis.token })`.
 */
export async function startRedis({ kind }: { kind?: RedisKind } = {}) {
  const server = await launch({ kind, folder: await tempFolder(), password: randomSecret() })
  const token = randomSecret()
  const upstash = new Boundary()
  const gateway = await serveGateway(
    behind(upstash, upstashGateway(server.url, token), describeRequest),
  )
  const connection = connectOnDemand(server.url)

  return {
    url: gateway.url,
    token,
    vars: { UPSTASH_REDIS_REST_URL: gateway.url, UPSTASH_REDIS_REST_TOKEN: token },
    /** Counts and faults of what goes through the gateway. */
    upstash,
    /** Redis itself: `kind`, a redis:// `url`, and `stop()` and `start()`, which keep the keys. */
    server,
    /** Sends a command past the gateway: `await redis.command('PTTL', key)`. */
    command: async (...words: (string | number)[]) => (await connection.open())(words.map(String)),
    forget: () => upstash.forget(),
    heal: () => upstash.heal(),
    async stop() {
      await Promise.all([gateway.close(), connection.close()])
      await server.stop()
    },
  }
}

export type TestRedis = Awaited<ReturnType<typeof startRedis>>

/** `startRedis` for a whole file or `describe`. */
export function useRedis(options?: { kind?: RedisKind }): TestRedis {
  return useFixture(() => startRedis(options))
}

function describeRequest(body) {
  const isPipeline = Array.isArray(body?.[0])
  const commands = isPipeline ? body : [Array.isArray(body) ? body : []]

  return {
    operation: commands.length > 1 ? 'pipeline' : String(commands[0][0]).toLowerCase(),
    text: commands.map((command) => command.join(' ')).join('\n'),
    commands,
  }
}
