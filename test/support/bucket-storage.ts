import { EventEmitter, once } from 'node:events'
import { tempFolder } from './shared.ts'

/**
 * Where a bucket's files live. Miniflare indexes them in SQLite, which fails when two processes
 * write at once, so instances that share a bucket take turns. One instance's calls still overlap.
 */
export async function createBucketStorage() {
  const events = new EventEmitter().setMaxListeners(0)
  let holder: unknown
  let calls = 0

  async function inTurn(instance: unknown, call: () => Promise<void>) {
    while (calls > 0 && holder !== instance) await once(events, 'idle')
    holder = instance
    calls++

    await call()
    if (--calls === 0) events.emit('idle')
  }

  return { folder: await tempFolder(), inTurn }
}
