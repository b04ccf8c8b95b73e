import { writeInSlices } from '../../lib/bytes.ts'
import { r2CodeOf, type Storage } from './storage.ts'

const NO_SUCH_UPLOAD = 10024
/** A part has been written again since its ETag was noted. */
const STALE_PART = 10025

/** One of R2's multipart uploads. Any request can go on with it, given its path and its id. */
export class Multipart {
  readonly id: string
  readonly #storage: Storage
  readonly #path: string

  constructor(storage: Storage, path: string, id: string) {
    this.id = id
    this.#storage = storage
    this.#path = path
  }

  static async begin(
    storage: Storage,
    path: string,
    options: R2MultipartOptions,
  ): Promise<Multipart> {
    const { uploadId } = await storage((bucket) => bucket.createMultipartUpload(path, options))
    return new Multipart(storage, path, uploadId)
  }

  /** Writes the part that has `index` others before it, and returns its ETag. */
  async writePart(index: number, bytes: Uint8Array): Promise<string> {
    const { etag } = await this.#storage((bucket) =>
      this.#in(bucket).uploadPart(index + 1, streamOf(bytes)),
    )
    return etag
  }

  /** Makes the object visible. It is safe to repeat. */
  async complete(etags: readonly string[]): Promise<void> {
    const parts = etags.map((etag, index) => ({ partNumber: index + 1, etag }))

    await this.#storage(async (bucket) => {
      try {
        await this.#in(bucket).complete(parts)
      } catch (error) {
        // R2 forgets an upload once it is complete, so this may only mean that a reply was lost.
        const mayBeComplete = r2CodeOf(error) === NO_SUCH_UPLOAD
        if (!mayBeComplete || (await bucket.head(this.#path)) === null) throw error
      }
    })
  }

  /** Drops the parts. It is safe to repeat, and leaves a completed object alone. */
  async abort(): Promise<void> {
    await this.#storage(async (bucket) => {
      try {
        await this.#in(bucket).abort()
      } catch (error) {
        if (r2CodeOf(error) !== NO_SUCH_UPLOAD) throw error
      }
    })
  }

  #in(bucket: R2Bucket): R2MultipartUpload {
    return bucket.resumeMultipartUpload(this.#path, this.id)
  }
}

/** Whether a method of `Multipart` failed because that upload can never be completed. */
export function isMultipartSpoilt(error: unknown): boolean {
  const code = error instanceof Error ? r2CodeOf(error.cause) : null
  return code === NO_SUCH_UPLOAD || code === STALE_PART
}

export function streamOf(bytes: Uint8Array): ReadableStream {
  const { readable, writable } = new FixedLengthStream(bytes.length)

  // Writing fails only when R2's call has failed, and that call reports it.
  writeInSlices(bytes, writable).catch(() => {})
  return readable
}
