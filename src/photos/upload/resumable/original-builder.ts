// Builds the original of a file of several parts as its bytes come, so that the last request has
// little left to do. The pieces stay the truth: any part can be made again from them.
//
// R2 gives a part a new ETag each time that it is written, so the loser of a race would spoil the
// winner's part. That is why a part, unlike a piece, is written under a lease.
import { v7 as uuidv7 } from 'uuid'
import { BusyError } from '../../../errors.ts'
import { sniff } from '../../../media/image-type.ts'
import type { Multipart } from '../../../media/store/multipart.ts'
import { memoryForParts, PART_BYTES } from '../../../media/store/parts.ts'
import { continueHash } from '../../../media/store/sha256.ts'
import { admit, type Destination } from '../create-photo.ts'
import { detailsToKeep } from '../details.ts'
import { BuildRows, type Lease, overtaken } from './build-rows.ts'
import { OffsetConflict } from './resumable-uploads.ts'
import { detailsIn } from './upload-metadata.ts'
import { UploadRows } from './upload-rows.ts'
import type { Build, ResumableUpload } from './upload-table.ts'

/** How long one request may work on parts that lag. TUSKit gives up on an answer after 30 s. */
const CATCH_UP_MS = 20_000
const LEASE_POLL_MS = 250

/** A build whose last part is written. */
export type WholeBuild = Build & { readonly sha256: string }

export class OriginalBuilder {
  readonly #upload: Pick<ResumableUpload, 'id' | 'length' | 'metadata'>
  readonly #destination: Destination
  readonly #rows: BuildRows
  /** As this request last saw it. */
  #build: Build | null
  #catchUpMsLeft = CATCH_UP_MS

  constructor(upload: ResumableUpload, destination: Destination) {
    this.#upload = upload
    this.#destination = destination
    this.#rows = new BuildRows(destination.store, upload.id)
    this.#build = upload.build
  }

  /**
   * Writes a part while its bytes are being added to the pieces, and records it once they are `kept`.
   * Returns false, and does nothing, if the part is not the next or another request has the lease.
   */
  async addPart(index: number, bytes: Uint8Array, kept?: Promise<void>): Promise<boolean> {
    const lease = await this.#rows.lease(index)
    if (!lease) return false

    try {
      this.#build = lease.build ?? (await this.#begin(lease, bytes, kept))
      const [etag, build] = await this.#write(this.#build, bytes)

      await kept
      await this.#rows.addPart(lease, build, etag)
      this.#build = build
      return true
    } catch (error) {
      await this.#rows.release(lease).catch(leaveToExpire)
      throw error
    }
  }

  /** Whether a whole part before this offset is not yet written. */
  lagsBehind(offset: number): boolean {
    return !isWhole(this.#build) && this.#nextPart().end <= offset
  }

  /** Writes the parts that the pieces are ahead by, until time runs out or another has the lease. */
  async catchUp(upload: ResumableUpload): Promise<void> {
    while (this.lagsBehind(upload.offset) && this.#catchUpMsLeft > 0) {
      const isAdded = await this.#timed(this.#addFromPieces(upload))
      if (!isAdded && (await this.#refresh()).isLeased) return
    }
  }

  /** The same up to the file's end, waiting for the lease if need be. Throws if time runs out. */
  async buildToEnd(upload: ResumableUpload, lastByte: Uint8Array): Promise<WholeBuild> {
    while (!isWhole(this.#build)) {
      if (this.#catchUpMsLeft <= 0) throw new BusyError('This upload is still being put together.')

      let isWaiting = !(await this.#timed(this.#addFromPieces(upload, lastByte)))
      while (isWaiting && this.#catchUpMsLeft > 0) {
        await this.#timed(scheduler.wait(LEASE_POLL_MS))
        isWaiting = (await this.#refresh()).isLeased
      }
    }
    return this.#build
  }

  /** Makes the object visible. */
  async complete(build: WholeBuild): Promise<void> {
    await this.#multipartOf(build).complete(await this.#rows.etagsOf(build))
  }

  /** For a multipart upload that R2 will never complete. Later requests build another. */
  async startAgain(): Promise<void> {
    if (!this.#build) return

    await this.#multipartOf(this.#build).abort()
    await this.#rows.forget(this.#build)
  }

  async #begin(lease: Lease, firstPart: Uint8Array, kept?: Promise<void>): Promise<Build> {
    const { store, images, plan } = this.#destination
    const sent = detailsIn(this.#upload.metadata)
    const details = detailsToKeep(sent, plan)
    const file = { size: this.#upload.length, sha256: sent.sha256 }
    const { provenance } = await admit(store, plan.quota, file, { mayCreateAccount: false })

    const id = uuidv7()
    const multipart = await images.originals.beginMultipart(id, firstPart, { provenance, details })
    const type = sniff(firstPart)
    const build = { id, type, multipartId: multipart.id, parts: 0, hash: null, sha256: null }

    try {
      // The type was read from these bytes, so the build stands only if they have won.
      await kept
      if (!(await this.#rows.begin(lease, build))) throw overtaken()
      return build
    } catch (error) {
      // If Postgres has recorded it after all, the next part fails, and the build starts again.
      await multipart.abort().catch(leaveToExpire)
      throw error
    }
  }

  /** Gives the part's ETag, and the build as it is with that part. */
  async #write(build: Build, bytes: Uint8Array): Promise<[string, Build]> {
    const isLast = this.#nextPart().end === this.#upload.length
    const { saved, sha256 } = continueHash(build.hash, bytes)

    const etag = await this.#multipartOf(build).writePart(build.parts, bytes)
    return [etag, { ...build, parts: build.parts + 1, hash: saved, sha256: isLast ? sha256 : null }]
  }

  #addFromPieces({ id, pieces }: ResumableUpload, lastByte?: Uint8Array): Promise<boolean> {
    const { store, images } = this.#destination
    const { index, start, end } = this.#nextPart()

    return images.memory.run(store.ownerId, memoryForParts(end - start), async () => {
      const bytes = new Uint8Array(end - start)
      await images.pieces.read(id, pieces, start, bytes)
      if (lastByte && end === this.#upload.length) bytes.set(lastByte, bytes.length - 1)

      return this.addPart(index, bytes)
    })
  }

  /** Learns what other requests have built. Throws if the upload has been closed meanwhile. */
  async #refresh(): Promise<{ isLeased: boolean }> {
    const upload = await new UploadRows(this.#destination.store).find(this.#upload.id)
    if (upload.photoId) throw new OffsetConflict(upload)

    this.#build = upload.build
    return { isLeased: upload.leasedUntil !== null && upload.leasedUntil > new Date() }
  }

  #timed<Result>(work: Promise<Result>): Promise<Result> {
    const startedAt = Date.now()
    return work.finally(() => {
      this.#catchUpMsLeft -= Date.now() - startedAt
    })
  }

  #nextPart(): { index: number; start: number; end: number } {
    const index = this.#build?.parts ?? 0
    const start = index * PART_BYTES
    return { index, start, end: Math.min(start + PART_BYTES, this.#upload.length) }
  }

  #multipartOf({ id, multipartId }: Build): Multipart {
    return this.#destination.images.originals.resumeMultipart(id, multipartId)
  }
}

function isWhole(build: Build | null): build is WholeBuild {
  return Boolean(build?.sha256)
}

/** A lease runs out by itself, and R2 drops a multipart upload after seven days. */
function leaveToExpire(): void {}
