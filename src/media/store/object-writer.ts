import { writeInSlices } from '../../lib/bytes.ts'
import { log } from '../../lib/log.ts'
import type { Storage } from './storage.ts'

/** Writes one object, in one call if it has a single part. It is invisible until `finish`. */
export class ObjectWriter {
  readonly #storage: Storage
  readonly #path: string
  readonly #options: R2MultipartOptions
  readonly #parts: R2UploadedPart[] = []
  #upload: R2MultipartUpload | null = null

  constructor(storage: Storage, path: string, options: R2MultipartOptions) {
    this.#storage = storage
    this.#path = path
    this.#options = options
  }

  async append(part: Uint8Array): Promise<void> {
    this.#upload ??= await this.#storage((bucket) =>
      bucket.createMultipartUpload(this.#path, this.#options),
    )

    const upload = this.#upload
    const number = this.#parts.length + 1
    this.#parts.push(await this.#storage(() => upload.uploadPart(number, streamOf(part))))
  }

  async finish(lastPart: Uint8Array): Promise<void> {
    const upload = this.#upload
    if (upload === null) {
      await this.#storage((bucket) => bucket.put(this.#path, streamOf(lastPart), this.#options))
      return
    }

    await this.append(lastPart)
    await this.#storage((bucket, isRetry) =>
      upload.complete(this.#parts).catch(async (error: unknown) => {
        // R2 forgets an upload once it is complete, so a retry fails if only the reply was lost.
        if (!isRetry || (await bucket.head(this.#path)) === null) throw error
      }),
    )
    this.#upload = null
  }

  /** Never throws: the failure that led here matters more, and R2 drops stale parts by itself. */
  async abort(): Promise<void> {
    const upload = this.#upload
    if (upload === null) return

    try {
      await this.#storage(() => upload.abort())
    } catch {
      log('warn', 'upload_not_aborted', { path: this.#path })
    }
  }
}

export function streamOf(bytes: Uint8Array): ReadableStream {
  const { readable, writable } = new FixedLengthStream(bytes.length)

  // Writing fails only when R2's call has failed, and that call reports it.
  writeInSlices(bytes, writable).catch(() => {})
  return readable
}
