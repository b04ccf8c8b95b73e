import { log } from '../../lib/log.ts'
import { Multipart, streamOf } from './multipart.ts'
import type { Storage } from './storage.ts'

/** Writes one object, in one call if it has a single part. It is invisible until `finish`. */
export class ObjectWriter {
  readonly #storage: Storage
  readonly #path: string
  readonly #options: R2MultipartOptions
  readonly #etags: string[] = []
  #multipart: Multipart | null = null

  constructor(storage: Storage, path: string, options: R2MultipartOptions) {
    this.#storage = storage
    this.#path = path
    this.#options = options
  }

  async append(part: Uint8Array): Promise<void> {
    this.#multipart ??= await Multipart.begin(this.#storage, this.#path, this.#options)
    this.#etags.push(await this.#multipart.writePart(this.#etags.length, part))
  }

  async finish(lastPart: Uint8Array): Promise<void> {
    if (this.#multipart === null) {
      await this.#storage((bucket) => bucket.put(this.#path, streamOf(lastPart), this.#options))
      return
    }

    await this.append(lastPart)
    await this.#multipart.complete(this.#etags)
    this.#multipart = null
  }

  /** Never throws: the failure that led here matters more, and R2 drops stale parts by itself. */
  async abort(): Promise<void> {
    await this.#multipart?.abort().catch(() => {
      log('warn', 'upload_not_aborted', { path: this.#path })
    })
  }
}
