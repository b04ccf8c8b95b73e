import type { Storage } from './storage/storage.ts'

/**
 * What differs between Node, a browser and a phone. The client itself never holds a file's bytes.
 *
 * A queued file is named by a text, its `uri`. `Source` is what else an app may add as one, such as
 * a browser's `File`.
 */
export interface Platform<Source = string> {
  readonly storage: Storage

  /** Gives a uri for a file that is being queued. It must still work after a restart. */
  keep?(source: Source): Promise<string>

  /** The file has left the queue, so whatever `keep` stored for it can go. */
  release?(uri: string): Promise<void>

  /** Rejects if the file is gone or cannot be read. */
  stat(uri: string): Promise<FileStats>

  /** In hex. */
  sha256(uri: string, signal: AbortSignal): Promise<string>

  /**
   * Resolves with any answer, and follows no redirect if it can help it. Rejects if none came: that
   * counts as the network's failure, unless it is an `FstopError` with the code `unreadable`.
   */
  upload(uri: string, request: UploadRequest): Promise<UploadResponse>
}

export interface FileStats {
  readonly size: number
  /** The upload's `filename`, unless the app gives one. */
  readonly name?: string
  /** Any number that changes when the file does. */
  readonly modifiedAt?: number
}

export interface UploadRequest {
  readonly method: 'POST' | 'PUT' | 'PATCH'
  readonly url: string
  /** All in ASCII. The platform adds `Content-Length`. */
  readonly headers: Readonly<Record<string, string>>
  /** The body is these bytes of the file, up to but not including `end`. */
  readonly range: { readonly start: number; readonly end: number }
  readonly signal: AbortSignal
  /** Counts from the start of the range. A request that reports nothing for a minute is aborted. */
  onProgress(bytesSent: number): void
}

export interface UploadResponse {
  readonly status: number
  /** With names in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>
  readonly body: string
}
