import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import {
  createRedisCommandExecutor,
  type KeyspaceEntry,
  type RedisDatabase,
  RedisServerState,
  Resp2Server,
} from 'js-redis-server/core'
import { listen } from './ports.ts'

const SNAPSHOT_FILE = 'embedded-v1.snapshot'
const SNAPSHOT_DELAY_MS = 200

/**
 * Runs js-redis-server, assembled from its parts because its ready-made server listens on every
 * interface with no password. It keeps nothing on disk, so we write a snapshot soon after a change.
 */
export async function launchEmbedded(
  options: { folder: string; password: string },
  port: number,
): Promise<{ stop(): Promise<void> }> {
  const state = new RedisServerState({ databaseCount: 1, requirepass: options.password })
  const database = state.getDatabase(0)
  const file = join(options.folder, SNAPSHOT_FILE)
  restore(database, file)

  let pendingSave: NodeJS.Timeout | undefined
  const saveNow = (): void => {
    clearTimeout(pendingSave)
    pendingSave = undefined
    writeFileSync(`${file}.new`, serialize(database.entriesSnapshot()), { flush: true })
    renameSync(`${file}.new`, file)
  }
  const unsubscribe = database.mutations.subscribe(() => {
    pendingSave ??= setTimeout(saveNow, SNAPSHOT_DELAY_MS)
  })

  const { server } = new Resp2Server({ server: state, executor: createRedisCommandExecutor() })
  const listener = await listen(server, port)

  return {
    async stop(): Promise<void> {
      await listener.close()
      unsubscribe()
      saveNow()
      state.close()
    },
  }
}

function restore(database: RedisDatabase, file: string): void {
  if (!existsSync(file)) return

  const entries: KeyspaceEntry[] = deserialize(readFileSync(file))
  for (const { key, value, expiresAt } of entries) database.set(key, value, { expiresAt })
}
