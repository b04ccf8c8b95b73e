import { describeError } from '../describe-error.ts'
import { sha256Of, walk } from './files.ts'
import { FileError, type LocalPhoto, type PhotoClient } from './photo-client.ts'
import type { Progress } from './progress.ts'

/** Small enough that uploading starts soon, large enough that asking costs little. */
const CHECKED_AT_ONCE = 100
const SENT_AT_ONCE = 4

/** Backs up a folder. It keeps no state of its own: the server's `check` says what is left to do. */
export class Importer {
  readonly #client: PhotoClient
  readonly #progress: Progress
  readonly #stop: AbortController

  /** An error that would befall every file, such as a full quota, ends the run through `stop`. */
  constructor(client: PhotoClient, progress: Progress, stop: AbortController) {
    this.#client = client
    this.#progress = progress
    this.#stop = stop
  }

  async run(folder: string): Promise<void> {
    const paths = await this.#findImages(folder)

    try {
      for (let start = 0; start < paths.length; start += CHECKED_AT_ONCE) {
        await this.#importBatch(paths.slice(start, start + CHECKED_AT_ONCE))
      }
    } catch (error) {
      this.#stop.abort(error)
    }
  }

  async #findImages(folder: string): Promise<string[]> {
    const paths: string[] = []
    const progress = this.#progress

    await walk(
      folder,
      {
        image(path) {
          paths.push(path)
          progress.expect()
        },
        other: () => progress.passOver(),
        unreadable(path, error) {
          progress.expect()
          progress.fail(path, describeError(error))
        },
      },
      this.#stop.signal,
    )
    return paths
  }

  async #importBatch(paths: readonly string[]): Promise<void> {
    const photos = await this.#hash(paths)
    const statuses = await this.#client.check(photos)
    const queue: LocalPhoto[] = []

    for (const [index, photo] of photos.entries()) {
      const status = statuses[index]
      if (status === 'present') this.#progress.count('present')
      // Sending these would bring back what the user chose to delete.
      else if (status === 'trashed' || status === 'deleted') this.#progress.count('deleted')
      else queue.push(photo)
    }

    // The senders share one iterator. After a fatal error they finish what they have in hand.
    const waiting = queue.values()
    const errors: unknown[] = []
    const sender = async (): Promise<void> => {
      for (const photo of waiting) {
        if (errors.length > 0) return
        await this.#send(photo).catch((error: unknown) => errors.push(error))
      }
    }

    await Promise.all(Array.from({ length: SENT_AT_ONCE }, sender))
    if (errors.length > 0) throw errors[0]
  }

  async #hash(paths: readonly string[]): Promise<LocalPhoto[]> {
    const photos: LocalPhoto[] = []

    for (const path of paths) {
      this.#stop.signal.throwIfAborted()
      try {
        photos.push({ path, sha256: await sha256Of(path) })
      } catch (error) {
        this.#progress.fail(path, describeError(error))
      }
    }
    return photos
  }

  async #send(photo: LocalPhoto): Promise<void> {
    try {
      this.#progress.count((await this.#client.upload(photo)) ? 'uploaded' : 'present')
    } catch (error) {
      if (!(error instanceof FileError)) throw error
      this.#progress.fail(photo.path, error.message)
    }
  }
}
