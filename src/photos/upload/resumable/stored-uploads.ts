import { DomainError } from '../../../errors.ts'
import { admit, type Destination } from '../create-photo.ts'
import { largestFile } from '../sizes.ts'
import { clearAway, leaveToTheJob } from './clear-away.ts'
import { Receiver } from './receiver.ts'
import {
  type Announcement,
  KeyTaken,
  OffsetConflict,
  type ResumableUploads,
  type UploadChunk,
} from './resumable-uploads.ts'
import { detailsIn } from './upload-metadata.ts'
import { UploadRows } from './upload-rows.ts'
import type { ResumableUpload } from './upload-table.ts'

/**
 * A user may have this many open, and as many bytes as 20 of their largest files, since Uppy sends
 * 20 at once. No quota is reserved, or a few abandoned uploads would shut a user out for a day.
 */
const MAX_OPEN = 100
const MAX_OPEN_LARGEST = 20

/** In all, a little longer than a silent request waits before it keeps its bytes. */
const RESUME_PAUSES_MS = [50, 100, 200, 400, 800, 800, 800]

export class StoredUploads implements ResumableUploads {
  readonly #rows: UploadRows
  readonly #destination: Destination

  constructor(destination: Destination) {
    this.#rows = new UploadRows(destination.store)
    this.#destination = destination
  }

  async create(announcement: Announcement): Promise<ResumableUpload> {
    const { length, metadata, idempotencyKey = null, chunk } = announcement
    const { store, guard, plan } = this.#destination
    if (length === 0) throw new DomainError('unsupported_type', 'The upload is an empty file.')

    const file = { size: length, sha256: detailsIn(metadata).sha256 }
    const { provenance } = await admit(store, plan.quota, file)
    await guard.requireOurBucket(provenance.installation)

    const most = { uploads: MAX_OPEN, bytes: MAX_OPEN_LARGEST * largestFile(plan) }
    const { upload, ended } = await this.#rows.open({ length, metadata, idempotencyKey }, most)
    await this.#clearAway(ended)
    if (!upload) throw new KeyTaken()
    if (!chunk) return upload

    try {
      return await new Receiver(upload, chunk, this.#destination).receive()
    } catch (error) {
      // The client never learns this upload's address, and its charge is refunded.
      await this.#end(upload.id).catch(leaveToTheJob)
      throw error
    }
  }

  async findUpload(id: string): Promise<ResumableUpload> {
    return this.#rows.find(id)
  }

  async findUploadByKey(idempotencyKey: string): Promise<ResumableUpload | undefined> {
    return this.#rows.findByKey(idempotencyKey)
  }

  /**
   * A phone often reconnects before the old request has kept its last bytes. Without this wait it
   * would send those again, and then lose the compare-and-set.
   */
  async resumeUpload(id: string): Promise<ResumableUpload> {
    let upload = await this.#rows.find(id)

    for (const pauseMs of RESUME_PAUSES_MS) {
      if (upload.receivingAt === null) break
      await scheduler.wait(pauseMs)
      upload = await this.#rows.find(id)
    }
    return upload
  }

  async appendToUpload(id: string, offset: number, chunk: UploadChunk): Promise<ResumableUpload> {
    try {
      const upload = await this.#rows.change({ id, offset }, { receivingAt: new Date() })
      return await new Receiver(upload, chunk, this.#destination).receive()
    } catch (error) {
      // Adding nothing to a finished upload is no conflict.
      const isAtEnd = error instanceof OffsetConflict && error.upload.length === offset
      if (isAtEnd && error.upload.photoId && !(await chunk.hasMore())) return error.upload
      throw error
    }
  }

  async endUpload(id: string): Promise<void> {
    await this.#end((await this.#rows.find(id)).id)
  }

  async #end(id: string): Promise<void> {
    await this.#clearAway(await this.#rows.end(id))
  }

  async #clearAway(ended: readonly ResumableUpload[]): Promise<void> {
    const { store, images } = this.#destination
    await clearAway(store.db, images, ended).catch(leaveToTheJob)
  }
}
