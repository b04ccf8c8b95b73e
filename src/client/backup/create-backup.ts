import type { Platform } from '../platform.ts'
import { throwIfAborted, untilAborted } from '../request/abort.ts'
import { retryingTokenErrors } from '../request/retries.ts'
import type { Session } from '../request/session.ts'
import { Mutex } from './mutex.ts'
import { Queue } from './queue.ts'
import { Run } from './run.ts'
import type { Backup } from './types.ts'

export function createBackup<Source>(
  currentSession: () => Promise<Session>,
  platform: Platform<Source>,
): Backup<Source> {
  const operations = new Mutex()
  const runsByUser = new Map<string, Mutex>()
  const running = new Set<Run>()

  function queueOf(session: Promise<Session>): Queue<Source> {
    const store = session.then((user) => user.store('backup'))
    return new Queue(store, platform, operations)
  }

  return {
    async add(files) {
      if (!Array.isArray(files)) throw new TypeError('add takes a list of files.')

      await queueOf(currentSession()).add(files)
      for (const run of running) run.wake()
    },

    async run(options = {}) {
      const { signal, tries = Infinity, onProgress } = options
      throwIfAborted(signal)

      const session = await retryingTokenErrors(() => untilAborted(currentSession(), signal), {
        tries,
        signal,
        onWait: (wait) => onProgress?.({ type: 'waiting', ...wait, done: 0, total: 0 }),
      })
      const runs = runsByUser.get(session.userId) ?? new Mutex()
      runsByUser.set(session.userId, runs)

      const endTurn = await runs.turn(signal)
      const run = new Run(session, queueOf(Promise.resolve(session)), platform, options)
      running.add(run)
      try {
        return await run.finish()
      } finally {
        running.delete(run)
        endTurn()
      }
    },

    async pending() {
      return (await queueOf(currentSession()).list()).map(({ file }) => file)
    },

    async remove(uris) {
      const queue = queueOf(currentSession())
      const unwanted = new Set(uris)
      await queue.remove((await queue.list()).filter(({ file }) => unwanted.has(file.uri)))
    },
  }
}
