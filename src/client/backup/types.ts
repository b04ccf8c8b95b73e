import type { FstopErrorCode } from '../fstop-error.ts'
import type { Wait } from '../request/retries.ts'

/** What an upload may say about its file. */
export interface UploadFields {
  readonly caption?: string | null
  /** The file's own name by default. */
  readonly filename?: string | null
  /** Such as `2024-04-13T20:35:31+05:45`. The file's own date wins. */
  readonly takenAt?: string | Date | null
  readonly favorite?: boolean
  readonly thumbhash?: string | null
  readonly albumId?: string | null
  readonly tags?: readonly string[] | string
  readonly metadata?: Readonly<Record<string, string>>
  readonly latitude?: number | null
  readonly longitude?: number | null
  /** In hex. If the app knows it, the file need not be read to find out whether it is stored. */
  readonly sha256?: string
}

export interface BackupFile<Source = string> extends UploadFields {
  readonly uri: Source
  /** Sends it even if the user has trashed or deleted it: for a file that they picked by hand. */
  readonly force?: boolean
}

export interface IgnoredField {
  readonly field: string
  readonly message: string
}

export interface StoredFile extends BackupFile {
  /** The photo's id. */
  readonly id: string
  /** The fields that were left out, and why. */
  readonly ignored: readonly IgnoredField[]
}

/** The server knew these bytes already. A photo that is trashed or deleted stays so. */
export interface PresentFile extends BackupFile {
  readonly status: 'present' | 'trashed' | 'deleted'
  /** Null if it is deleted. */
  readonly id: string | null
}

export interface FailedFile extends BackupFile {
  readonly code: FstopErrorCode
  readonly reason: string
}

export interface BackupResult {
  readonly stored: StoredFile[]
  readonly present: PresentFile[]
  readonly failed: FailedFile[]
}

export type Outcome =
  | {
      readonly type: 'stored'
      readonly file: StoredFile
      /** The new record, if the answer had it. */
      readonly photo?: object
      /** Its answer was lost, and the file was then found on the server. */
      readonly isUnconfirmed?: boolean
    }
  | { readonly type: 'present'; readonly file: PresentFile }
  | { readonly type: 'failed'; readonly file: FailedFile }

export type BackupEvent =
  | Outcome
  | {
      readonly type: 'sending'
      readonly file: BackupFile
      readonly bytesSent: number
      readonly size: number
    }
  /** After a 429 the whole queue waits, and otherwise only this file, if one is named. */
  | ({ readonly type: 'waiting'; readonly file?: BackupFile } & Wait)

/** `done` and `total` count the files of this run. */
export type BackupProgress = BackupEvent & { readonly done: number; readonly total: number }

export interface RunOptions {
  readonly onProgress?: (progress: BackupProgress) => void
  readonly signal?: AbortSignal
  /**
   * Gives more fields for a file that is about to be sent. Use it for those that are costly to
   * make, such as a `thumbhash`. If it throws, that file fails.
   */
  readonly prepare?: (
    file: BackupFile,
  ) => Promise<UploadFields | undefined> | UploadFields | undefined
  /** The run rejects once a request has failed this often in a row. By default it never gives up. */
  readonly tries?: number
  /** A file that does not fit the quota fails, and the others go on. By default the run rejects. */
  readonly failOverQuota?: boolean
}

export interface Backup<Source = string> {
  /** Resolves once the files are saved in the queue. A uri that is queued already is replaced. */
  add(files: readonly BackupFile<Source>[]): Promise<void>
  /** Works until the queue is empty. A second call meanwhile waits for the first to end. */
  run(options?: RunOptions): Promise<BackupResult>
  /** The files in the queue, in their order. */
  pending(): Promise<BackupFile[]>
  /** Takes files out of the queue. One that is being sent may still be stored. */
  remove(uris: readonly string[]): Promise<void>
}
