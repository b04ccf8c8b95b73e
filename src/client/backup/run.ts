import { FstopError } from '../fstop-error.ts'
import { abortErrorOf, onAbort, throwIfAborted } from '../request/abort.ts'
import type { Wait } from '../request/retries.ts'
import type { Session } from '../request/session.ts'
import { BackupApi } from './backup-api.ts'
import { FileBackup, type RunContext } from './file-backup.ts'
import { FileReader, type Files, type LocalFile } from './local-file.ts'
import { failed, present } from './outcomes.ts'
import type { QueuedFile } from './queue.ts'
import type { BackupEvent, BackupResult, Outcome, RunOptions } from './types.ts'

/** Enough that the link stays busy while some wait for their answers, or the next are hashed. */
const SENT_AT_ONCE = 8

/** A batch is hashed and then checked in one request. Small ones let the first upload start soon. */
const BATCH_FILES = 200
const BATCH_BYTES = 32_000_000

type Hashed = readonly [QueuedFile, LocalFile]

/** One pass over a user's queue, and over whatever is added to it meanwhile. */
export class Run {
  readonly #queue: RunContext['queue']
  readonly #options: RunOptions
  readonly #context: RunContext
  readonly #stop = new AbortController()
  readonly #result: BackupResult = { stored: [], present: [], failed: [] }
  /** They stay queued until the run resolves, since only its result is sure to name them. */
  readonly #failedEntries: QueuedFile[] = []
  readonly #active = new Set<Promise<void>>()
  /** The latest file with each hash. A copy waits for it, and is then found on the server. */
  readonly #latestByHash = new Map<string, Promise<void>>()
  #failure: { readonly error: unknown } | undefined
  #total = 0
  #done = 0
  #wakeUp = (): void => {}

  constructor(session: Session, queue: RunContext['queue'], files: Files, options: RunOptions) {
    const { signal, tries = Infinity, prepare, failOverQuota } = options
    const stop = this.#stop.signal
    const report = (event: BackupEvent): void => this.#report(event)
    const api = new BackupApi(session, {
      tries,
      signal,
      stop,
      onWait: (wait) => this.#onWait(wait),
    })

    this.#queue = queue
    this.#options = options
    this.#context = {
      api,
      queue,
      reader: new FileReader(files, stop),
      stop,
      prepare,
      failOverQuota,
      report,
    }
  }

  /** Files have been added. */
  wake(): void {
    this.#wakeUp()
  }

  /** After an error, the requests that are under way may finish. Only `signal` cuts them off. */
  async finish(): Promise<BackupResult> {
    const { signal } = this.#options
    const stopListening = onAbort(signal, () => this.#fail(signal && abortErrorOf(signal)))

    await this.#workThroughQueue().catch((error: unknown) => this.#fail(error))
    await Promise.all(this.#active)
    stopListening()
    // A pause may still be on, with no file left to wait for it.
    this.#stop.abort()

    if (this.#failure) throw this.#failure.error
    if (this.#failedEntries.length > 0) await this.#queue.remove(this.#failedEntries)
    return this.#result
  }

  async #workThroughQueue(): Promise<void> {
    const listed: QueuedFile[] = []

    for (let next = 0; ; ) {
      throwIfAborted(this.#stop.signal)
      const change = this.#nextChange()
      const wasIdle = this.#active.size === 0

      for (const file of await this.#queue.list(listed[listed.length - 1]?.key)) {
        listed.push(file)
        this.#total++
      }

      const batch = listed.slice(next, next + BATCH_FILES)
      if (next === 0 && batch.length > 0) await this.#resumePause()
      next += batch.length
      if (batch.length > 0) await this.#hashAndSend(batch)
      else if (wasIdle) return
      else await change
    }
  }

  async #resumePause(): Promise<void> {
    const pause = await this.#queue.savedPause()
    if (pause) this.#context.api.throttle.pause(pause)
  }

  #onWait(wait: Wait): void {
    if (wait.error.status === 429) this.#queue.savePause(wait).catch((error) => this.#fail(error))
    this.#report({ type: 'waiting', ...wait })
  }

  async #hashAndSend(batch: readonly QueuedFile[]): Promise<void> {
    const { reader } = this.#context
    const stillQueued = await this.#queue.stillQueued(batch)
    this.#total -= batch.length - stillQueued.length

    const hashed: Hashed[] = []
    const unreadable: Promise<void>[] = []
    let bytes = 0

    for (const queued of stillQueued) {
      const { location, file } = queued
      try {
        const stats = await reader.stat(location)
        bytes += file.sha256 ? 0 : stats.size
        if (bytes > BATCH_BYTES) {
          await this.#checkAndSend(hashed.splice(0))
          bytes = stats.size
        }
        hashed.push([queued, await reader.hash(location, stats, file.sha256)])
      } catch (error) {
        if (!(error instanceof FstopError && error.code === 'unreadable')) throw error
        unreadable.push(this.#start(queued, async () => failed(file, error)))
      }
    }
    await Promise.all(unreadable)
    await this.#checkAndSend(hashed)
  }

  async #checkAndSend(hashed: readonly Hashed[]): Promise<void> {
    if (hashed.length === 0) return

    const checkOf = await this.#context.api.check(hashed.map(([, { sha256 }]) => sha256))
    const isKnown = ([{ file }, { sha256 }]: Hashed): boolean =>
      checkOf(sha256).status !== 'new' && !file.force

    // These need no request, so they wait for no upload.
    for (const [queued, { sha256 }] of hashed.filter(isKnown)) {
      void this.#start(queued, async () => present(queued.file, checkOf(sha256)))
    }

    for (const [queued, file] of hashed.filter((each) => !isKnown(each))) {
      while (this.#active.size >= SENT_AT_ONCE) await this.#nextChange()
      throwIfAborted(this.#stop.signal)

      const twin = this.#latestByHash.get(file.sha256)
      const check = twin ? undefined : checkOf(file.sha256)
      const work = this.#start(queued, async () => {
        await twin
        return new FileBackup(this.#context, queued, file, check).run()
      })
      this.#latestByHash.set(file.sha256, work)
    }
  }

  /** The promise never rejects: an error stops the run. */
  #start(queued: QueuedFile, backUp: () => Promise<Outcome | 'withdrawn'>): Promise<void> {
    const work: Promise<void> = backUp()
      .then((outcome) => this.#settle(queued, outcome))
      .catch((error: unknown) => this.#fail(error))
      .then(() => {
        this.#active.delete(work)
        this.wake()
      })
    this.#active.add(work)
    return work
  }

  async #settle(queued: QueuedFile, outcome: Outcome | 'withdrawn'): Promise<void> {
    if (outcome === 'withdrawn') {
      this.#total--
      return
    }

    if (outcome.type === 'failed') this.#failedEntries.push(queued)
    else await this.#queue.remove([queued])

    const list: Outcome['file'][] = this.#result[outcome.type]
    list.push(outcome.file)
    this.#done++
    this.#report(outcome)
  }

  #report(event: BackupEvent): void {
    try {
      this.#options.onProgress?.({ ...event, done: this.#done, total: this.#total })
    } catch (error) {
      this.#fail(error)
    }
  }

  #fail(error: unknown): void {
    this.#failure ??= { error }
    this.#stop.abort()
    this.wake()
  }

  /** Resolves when a file is done or added, or the run stops. */
  #nextChange(): Promise<void> {
    return new Promise((resolve) => {
      this.#wakeUp = resolve
    })
  }
}
