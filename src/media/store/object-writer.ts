import { log } from '../../lib/log.ts'
import type { Storage } from './storage.ts'

const SLICE_BYTES = 256 * 1024

/** Writes one object, in one call if it has a single part. It is invisible until `finish`. */
export class ObjectWriter {
  readonly #storage: Storage
  readonly #path: string
  readonly #options: { httpMetadata: R2HTTPMetadata }
  readonly #parts: R2UploadedPart[] = []
  #upload: R2MultipartUpload | null = null

  constructor(storage: Storage, path: string, contentType: string) {
    this.#storage = storage
    this.#path = path
    this.#options = { httpMetadata: { contentType } }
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
    await this.#storage(() => upload.complete(this.#parts))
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

/**
 * Hands R2 the part in slices. The runtime copies what it gets, so a whole part would be in memory
 * twice.
 */
function streamOf(bytes: Uint8Array): ReadableStream {
  const { readable, writable } = new FixedLengthStream(bytes.length)
  const writer = writable.getWriter()

  async function write(): Promise<void> {
    for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
      await writer.write(bytes.subarray(start, start + SLICE_BYTES))
    }
    await writer.close()
  }

  // Writing fails only when R2's call has failed, and that call reports it.
  write().catch(() => {})
  return readable
}
