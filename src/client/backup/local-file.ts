import { FstopError, messageOf } from '../fstop-error.ts'
import type { FileStats, Platform } from '../platform.ts'
import { throwIfAborted, untilAborted } from '../request/abort.ts'
import type { ApiRequest } from '../request/exchange.ts'

export type Files = Pick<Platform, 'stat' | 'sha256' | 'upload'>

export interface Range {
  readonly start: number
  readonly end: number
}

/** A file as it was when it was hashed. */
export interface LocalFile extends FileStats {
  readonly location: string
  readonly sha256: string
}

/** A failure to read is thrown with the code `unreadable`, which fails that file alone. */
export class FileReader {
  readonly #files: Files
  readonly #stop: AbortSignal

  constructor(files: Files, stop: AbortSignal) {
    this.#files = files
    this.#stop = stop
  }

  stat(location: string): Promise<FileStats> {
    return this.#reading(() => this.#files.stat(location))
  }

  /** `claimed` is taken on trust, since the server refuses bytes that have another hash. */
  async hash(location: string, stats: FileStats, claimed?: string): Promise<LocalFile> {
    const sha256 = /^[0-9a-f]{64}$/i.test(claimed ?? '')
      ? String(claimed)
      : await this.#reading(() => this.#files.sha256(location, this.#stop))
    return { ...stats, location, sha256: sha256.toLowerCase() }
  }

  async hasChanged({ location, size, modifiedAt }: LocalFile): Promise<boolean> {
    const now = await this.stat(location)
    return now.size !== size || now.modifiedAt !== modifiedAt
  }

  /** Makes a range of the file a request's body. `onSent` counts from the start of the file. */
  asBody(
    { location }: LocalFile,
    method: 'POST' | 'PATCH',
    range: Range,
    onSent: (bytes: number) => void,
  ): Pick<ApiRequest, 'method' | 'upload'> {
    return {
      method,
      upload: (request) =>
        this.#files.upload(location, {
          ...request,
          method,
          range,
          onProgress(bytesSent) {
            if (request.signal.aborted) return
            request.onProgress(bytesSent)
            onSent(range.start + bytesSent)
          },
        }),
    }
  }

  async #reading<Result>(read: () => Promise<Result>): Promise<Result> {
    throwIfAborted(this.#stop)
    try {
      return await untilAborted(read(), this.#stop)
    } catch (error) {
      throwIfAborted(this.#stop)
      throw new FstopError('unreadable', messageOf(error))
    }
  }
}
