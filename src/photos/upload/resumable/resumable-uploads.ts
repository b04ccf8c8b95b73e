import { BusyError, DomainError } from '../../../errors.ts'
import type { ResumableUpload } from './upload-table.ts'

/** Some of a file's bytes, as one request brings them. */
export interface UploadChunk {
  readonly length: number | null
  /** Waits for a byte or for the end. Throws if the sender breaks off or falls silent. */
  hasMore(): Promise<boolean>
  /** Copies bytes into `target` until that is full, or the sender pauses or stops. Returns how many. */
  fill(target: Uint8Array): Promise<number>
  /** Lets a clean-up go on after the request has been answered. */
  afterAnswer(work: Promise<void>): void
}

export interface Announcement {
  readonly length: number
  readonly metadata: string
  readonly idempotencyKey?: string
  /** The first bytes, if they came along. */
  readonly chunk?: UploadChunk
}

/** A second way into the photo repository, behind the same proxies and under the same name. */
export interface ResumableUploads {
  /** Throws `KeyTaken` if one of the user's uploads has this idempotency key. */
  create(announcement: Announcement): Promise<ResumableUpload>
  findUpload(id: string): Promise<ResumableUpload>
  findUploadByKey(idempotencyKey: string): Promise<ResumableUpload | undefined>
  /** As `findUpload`, once a request that is still at work has had a moment to keep its bytes. */
  resumeUpload(id: string): Promise<ResumableUpload>
  /** Throws `OffsetConflict` unless the upload is at `offset`. The last byte makes the photo. */
  appendToUpload(id: string, offset: number, chunk: UploadChunk): Promise<ResumableUpload>
  /** It never deletes a photo. */
  endUpload(id: string): Promise<void>
}

/** It counts as our failure, so that the call gets its whole charge back. */
export class KeyTaken extends BusyError {
  override readonly name: string = 'KeyTaken'

  constructor() {
    super('Another request has just begun this upload.')
  }
}

export class OffsetConflict extends DomainError {
  override readonly name: string = 'OffsetConflict'
  readonly upload: ResumableUpload

  constructor(upload: ResumableUpload) {
    const advice = upload.photoId ? 'It is finished.' : 'Go on from there.'
    super('conflict', `This upload is at byte ${upload.offset} of ${upload.length}. ${advice}`)
    this.upload = upload
  }
}
