import { join } from 'node:path'
import type { Settings } from '../../config/settings.ts'
import { connectDatabase } from '../../repository/drizzle/database.ts'
import { Outbox } from '../../webhook/outbox.ts'
import { migrate } from '../migrations.ts'
import type { SpawnObserver } from '../stack/child.ts'
import { serveGateway } from '../stack/gateway.ts'
import { neonGateway } from '../stack/neon-gateway.ts'
import { startPostgres } from '../stack/postgres.ts'
import { startRedis } from '../stack/redis.ts'
import type { Secrets } from '../stack/secrets.ts'
import { upstashGateway } from '../stack/upstash-gateway.ts'

export interface StackContext {
  readonly dataFolder: string
  readonly secrets: Secrets
  readonly onSpawn: SpawnObserver
  /** Takes the step that undoes what was just started. Steps run last first. */
  readonly defer: (undo: () => unknown) => void
}

/** Starts and migrates Postgres, and returns the settings that lead the Worker to it. */
export async function startLocalDatabase(
  context: StackContext,
  given: Settings,
): Promise<Settings> {
  const postgres = await startPostgres({
    folder: join(context.dataFolder, 'postgres-18'),
    password: context.secrets.postgresPassword,
    onSpawn: context.onSpawn,
  })
  context.defer(postgres.stop)

  await migrate(postgres.url)

  const gateway = await serveGateway(neonGateway(postgres.url))
  context.defer(gateway.close)

  const [url, endpoint] = [postgres.url, `${gateway.url}/sql`]
  // A deployment's job does this, but here the job does not run by itself.
  if (!given.WEBHOOK_URL) {
    const outbox = new Outbox(connectDatabase({ url, endpoint, timeoutMs: 60_000 }))
    await outbox.switchOff({ isOnlyVersion: true })
  }

  return { DATABASE_URL: url, NEON_HTTP_ENDPOINT: endpoint }
}

/** Starts Redis, and returns the settings that lead the Worker to it. */
export async function startLocalRedis(context: StackContext): Promise<Settings> {
  const { redisPassword, upstashToken } = context.secrets

  const redis = await startRedis({
    folder: join(context.dataFolder, 'redis'),
    password: redisPassword,
    onSpawn: context.onSpawn,
  })
  context.defer(redis.stop)

  const gateway = await serveGateway(upstashGateway(redis.url, upstashToken))
  context.defer(gateway.close)

  return { UPSTASH_REDIS_REST_URL: gateway.url, UPSTASH_REDIS_REST_TOKEN: upstashToken }
}
