import { DomainError } from '../../../errors.ts'
import type { RequestReader } from '../../../http/body/request-reader.ts'
import type { ResumableUpload } from './upload-table.ts'

/** Some of a file's bytes, as one request brings them. */
export type UploadChunk = Pick<RequestReader, 'length' | 'hasMore' | 'fill'>

export interface Announcement {
  readonly length: number
  readonly metadata: string
  /** The first bytes, if they came along. */
  readonly chunk?: UploadChunk
}

/** A second way into the photo repository, behind the same proxies and under the same name. */
export interface ResumableUploads {
  create(announcement: Announcement): Promise<ResumableUpload>
  findUpload(id: string): Promise<ResumableUpload>
  /** The same, once a request that is still at work has had a moment to keep its bytes. */
  resumeUpload(id: string): Promise<ResumableUpload>
  /** Throws `OffsetConflict` unless the upload is at `offset`. The last byte makes the photo. */
  appendToUpload(id: string, offset: number, chunk: UploadChunk): Promise<ResumableUpload>
  /** It never deletes a photo. */
  endUpload(id: string): Promise<void>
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
