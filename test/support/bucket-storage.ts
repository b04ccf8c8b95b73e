import { EventEmitter, once } from 'node:events'
import { globSync } from 'node:fs'
import { DatabaseSync } from 'node:sqlite'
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

  const folder = await tempFolder()
  return { folder, inTurn, openMultiparts: () => openMultipartsIn(folder) }
}

/** The multipart uploads that are neither completed nor aborted. R2's binding cannot list them. */
function openMultipartsIn(folder: string): { key: string; parts: number }[] {
  return globSync(`${folder}/**/*R2BucketObject/*.sqlite`)
    .filter((path) => !path.endsWith('metadata.sqlite'))
    .flatMap((path) => {
      using index = new DatabaseSync(path, { readOnly: true })
      const open = index.prepare(`select key, count(part_number) as parts from _mf_multipart_uploads
        left join _mf_multipart_parts using (upload_id) where state = 0 group by upload_id`)
      return open.all().map((row) => ({ ...row }))
    })
}
