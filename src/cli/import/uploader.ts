// Hands the import's files to the client's backup, and gives each one's outcome back.
import {
  type Backup,
  type BackupProgress,
  createClient,
  FstopError,
  type Outcome,
  type UploadFields,
} from '../../client/index.ts'
import { sha256Of, statOf, upload } from '../../client/node/node-files.ts'
import { memoryStorage } from '../../client/storage/memory-storage.ts'
import { printable } from '../../lib/inert-text.ts'
import { isVideo } from '../../media/image-type.ts'
import { type ApiClient, MAX_TRIES } from '../client/api-client.ts'
import type { Progress } from '../client/progress.ts'
import type { Transfer } from '../client/transfer.ts'
import { describeError } from '../describe-error.ts'
import { uploadFields } from './changes.ts'
import type { LocalPhoto } from './items.ts'

interface Queued {
  readonly photo: LocalPhoto
  /** It is undefined if the backup ends first. */
  readonly outcome: PromiseWithResolvers<Outcome | undefined>
  /** The file that must be answered before this one is sent. */
  readonly after: Queued | undefined
}

export class Uploader {
  readonly #api: Pick<ApiClient, 'hasReachedServer'>
  readonly #backup: Backup
  readonly #progress: Pick<Progress, 'countDown'>
  readonly #signal: AbortSignal
  /** By their uris, which are numbers, since a path need not be text. */
  readonly #queued = new Map<string, Queued>()
  #addedCount = 0
  #isRunning = false
  /** If the plan takes no video, no more are sent, since each may be charged. */
  #firstVideo: Queued | undefined
  /** What has ended the backup, such as a full quota. */
  failure: Error | undefined

  constructor({ api, progress, stop }: Transfer<string>) {
    const pathOf = (uri: string): Buffer => this.#find(uri).photo.location

    this.#api = api
    this.#progress = progress
    this.#signal = stop.signal
    this.#backup = createClient({
      url: api.server.url,
      getToken: () => api.server.token,
      platform: {
        storage: memoryStorage(),
        stat: (uri) => statOf(pathOf(uri)),
        sha256: (uri, signal) => sha256Of(pathOf(uri), signal),
        upload: (uri, request) => upload(pathOf(uri), request),
      },
    }).backup
  }

  /** Sends these files one after another. One that was not sent has no outcome. */
  async send(photos: readonly LocalPhoto[]): Promise<Map<LocalPhoto, Outcome | undefined>> {
    if (this.failure || photos.length === 0) return new Map()

    const item: Queued[] = []
    const files = photos.map((photo) => {
      const uri = String(this.#addedCount++)
      const queued: Queued = { photo, outcome: Promise.withResolvers(), after: item.at(-1) }
      item.push(queued)
      this.#queued.set(uri, queued)
      return { uri, sha256: photo.sha256 }
    })

    await this.#backup.add(files)
    if (!this.#isRunning) void this.#run()

    const outcomes = item.map(async ({ photo, outcome }) => [photo, await outcome.promise] as const)
    return new Map(await Promise.all(outcomes))
  }

  async #run(): Promise<void> {
    this.#isRunning = true
    try {
      while (this.#queued.size > 0 && !this.failure) {
        await this.#backup.run({
          tries: MAX_TRIES,
          signal: this.#signal,
          prepare: ({ uri }) => this.#prepare(this.#find(uri)),
          onProgress: (progress) => this.#follow(progress),
        })
      }
    } catch (error) {
      this.failure = new Error(printable(describeError(error)), { cause: error })
    }

    for (const { outcome } of this.#queued.values()) outcome.resolve(undefined)
    this.#isRunning = false
  }

  async #prepare(queued: Queued): Promise<UploadFields> {
    this.#api.hasReachedServer = true
    await queued.after?.outcome.promise

    if (isVideo(queued.photo.type)) {
      this.#firstVideo ??= queued
      const first = this.#firstVideo === queued ? undefined : await this.#firstVideo.outcome.promise
      if (first?.type === 'failed' && first.file.code === 'unsupported_type') {
        throw new FstopError(first.file.code, first.file.reason)
      }
    }
    return uploadFields(queued.photo)
  }

  #follow(progress: BackupProgress): void {
    if (progress.type === 'sending') return

    if (progress.type === 'waiting') {
      // An address that has never answered as fstop does is more likely wrong than down.
      const isBusy = progress.error.status === 429 || progress.error.status >= 500
      if (!isBusy && !this.#api.hasReachedServer) throw progress.error
      this.#progress.countDown(progress)
    } else {
      this.#find(progress.file.uri).outcome.resolve(progress)
      this.#queued.delete(progress.file.uri)
    }
    this.#api.hasReachedServer = true
  }

  #find(uri: string): Queued {
    const queued = this.#queued.get(uri)
    if (!queued) throw new Error(`File ${uri} is not queued.`)
    return queued
  }
}
