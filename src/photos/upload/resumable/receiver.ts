// How one request's bytes join a resumable upload: `receive`, and below it each of its steps.
//
// Bytes are written as a new piece, and then one compare-and-set adds that piece to the upload's row.
// So no lock is needed, and a connection that has died unnoticed holds up nobody. The file's last byte
// is never put in a piece: clients take a full offset for success, so it must wait for the photo.
import { codeOf, DomainError, type ErrorCode } from '../../../errors.ts'
import { sniff } from '../../../media/image-type.ts'
import { isMultipartSpoilt } from '../../../media/store/multipart.ts'
import { memoryForParts, PART_BYTES } from '../../../media/store/parts.ts'
import type { Piece } from '../../../media/store/pieces.ts'
import type { StoredPhoto } from '../../photo-repository.ts'
import { type Destination, discardBytes } from '../create-photo.ts'
import { limitForType } from '../sizes.ts'
import { clearAway, leaveToTheJob } from './clear-away.ts'
import { photoFromBuild, photoFromBytes } from './finish-upload.ts'
import { OriginalBuilder } from './original-builder.ts'
import { OffsetConflict, type UploadChunk } from './resumable-uploads.ts'
import { Segment } from './segment.ts'
import { ignoredIn } from './upload-metadata.ts'
import { ENDED, finishedAs, UploadRows } from './upload-rows.ts'
import type { ResumableUpload } from './upload-table.ts'

/** Enough to tell most wrong files. The full check comes with the first part. */
const SIGNATURE_BYTES = 512

/** Sending the same bytes again would not help, so these end the upload. */
const LASTING: readonly ErrorCode[] = [
  'quota_exceeded',
  'suspended',
  'too_large',
  'unsupported_type',
  'checksum_mismatch',
  'not_found',
]

/** The request is at fault and the upload is not, so it goes on. */
class TooManyBytes extends DomainError {
  override readonly name: string = 'TooManyBytes'

  constructor({ length }: ResumableUpload) {
    super('too_large', `This request goes past the ${length} bytes of its Upload-Length.`)
  }
}

export class Receiver {
  readonly #chunk: UploadChunk
  /** The furthest that this request can take the upload. */
  readonly #stopsAt: number
  readonly #destination: Destination
  readonly #rows: UploadRows
  readonly #builder: OriginalBuilder
  /** As this request last saw it. */
  #upload: ResumableUpload
  #lastByte: Uint8Array | undefined

  constructor(upload: ResumableUpload, chunk: UploadChunk, destination: Destination) {
    this.#upload = upload
    this.#chunk = chunk
    this.#stopsAt = chunk.length === null ? upload.length : upload.offset + chunk.length
    this.#destination = destination
    this.#rows = new UploadRows(destination.store)
    this.#builder = new OriginalBuilder(upload, destination)
  }

  /** If the body breaks off, the bytes that arrived before that are kept. */
  async receive(): Promise<ResumableUpload> {
    try {
      if (this.#stopsAt > this.#upload.length) throw new TooManyBytes(this.#upload)
      await this.#destination.guard.requireOurBucket()
      await this.#takeSegments()

      if (this.#lastByte) await this.#finishBuild(this.#lastByte)
      else if (!this.#upload.photoId) await this.#builder.catchUp(this.#upload)

      if (this.#upload.receivingAt) await this.#change({ receivingAt: null })
    } catch (error) {
      throw await this.#afterFailure(error)
    }
    return this.#upload
  }

  /**
   * Reads one segment while the one before is being saved, so the sender never waits for R2 and a
   * request holds two buffers at most. It takes one only when bytes have come for it.
   */
  async #takeSegments(): Promise<void> {
    const { images, store } = this.#destination
    const { length } = this.#upload
    let position = this.#upload.offset
    let saving = Promise.resolve()
    // The bytes before this position are saved. A segment after it may still be on its way to R2.
    let savedUpTo = position

    try {
      while (position < length && (await unlessFailing(saving, this.#chunk.hasMore()))) {
        if (this.#builder.lagsBehind(savedUpTo)) {
          await saving
          await this.#builder.catchUp(this.#upload)
        }

        const segment = new Segment(position, this.#stopsAt, length)
        const earlier = saving
        const isRead = Promise.withResolvers<void>()

        saving = images.memory
          .run(store.ownerId, memoryForParts(segment.capacity), async () => {
            await this.#read(segment)
            position = segment.end
            await earlier
            isRead.resolve()
            await this.#save(segment)
          })
          .finally(() => earlier)
        await unlessFailing(saving, isRead.promise)
        savedUpTo = segment.offset
      }
    } finally {
      await saving
    }
  }

  async #read(segment: Segment): Promise<void> {
    segment.end += await this.#chunk.fill(segment.bytes(segment.offset))

    const isAtEnd = segment.end === this.#upload.length
    if (isAtEnd && (await this.#chunk.hasMore().catch(() => false))) {
      throw new TooManyBytes(this.#upload)
    }
  }

  async #save(segment: Segment): Promise<void> {
    const { id, length, pieces } = this.#upload
    const { offset, end, endsPart, partStart } = segment
    const joined = segment.piecesToJoin(pieces)

    const start = endsPart ? partStart : offset - sizeOf(joined)
    await this.#destination.images.pieces.read(id, pieces, start, segment.bytes(start, offset))
    const bytes = segment.bytes(start, end)
    if (start === 0) this.#checkType(bytes)

    if (!endsPart) return this.#keep(segment, joined)
    if (length <= PART_BYTES) {
      // A small file that comes in one go is never a piece.
      if (offset > 0) await this.#keep(segment, joined)
      return this.#close(await photoFromBytes(this.#upload, bytes, this.#destination))
    }

    const kept = this.#keep(segment, joined)
    await bothOf(kept, this.#builder.addPart(segment.partIndex, bytes, kept))
    if (end === length) this.#lastByte = bytes.slice(-1)
  }

  /** Refuses a wrong file at its first bytes, not after all of it has been sent. */
  #checkType(head: Uint8Array): void {
    if (head.length < SIGNATURE_BYTES) return
    limitForType(sniff(head), this.#upload.length, this.#destination.plan)
  }

  /** Adds the segment to the upload as a piece, in place of the last pieces that it has `joined`. */
  async #keep(segment: Segment, joined: readonly Piece[]): Promise<void> {
    const { pieces } = this.#destination.images
    const { id, length, offset, pieces: before } = this.#upload
    const end = Math.min(segment.end, length - 1)
    if (end === offset) return

    const piece = await pieces.write(id, segment.bytes(offset - sizeOf(joined), end))
    try {
      await this.#change({
        offset: end,
        pieces: [...before.slice(0, before.length - joined.length), piece],
        receivingAt: end === this.#stopsAt ? null : new Date(),
      })
    } catch (error) {
      // After a failure of Postgres the piece may be in the row, so then it must stay.
      if (codeOf(error) !== 'unavailable') await pieces.remove(id, [piece]).catch(leaveToTheJob)
      throw error
    }
    if (joined.length > 0) this.#chunk.afterAnswer(pieces.remove(id, joined).catch(leaveToTheJob))
  }

  async #finishBuild(lastByte: Uint8Array): Promise<void> {
    const builder = this.#builder
    const build = await builder.buildToEnd(this.#upload, lastByte)
    const stored = await photoFromBuild(this.#upload, { build, builder }, this.#destination)
    await this.#close(stored)

    if (stored.duplicate) this.#chunk.afterAnswer(discardBytes(this.#destination.images, build.id))
  }

  /** A new photo's insert has closed the upload. For a duplicate, that is still to do. */
  async #close({ photo, duplicate, ignored }: StoredPhoto): Promise<void> {
    const upload = this.#upload
    const finished = finishedAs(upload, photo.id)
    if (duplicate) await this.#change(finished)
    this.#upload = { ...upload, ...finished }

    if (upload.pieces.length > 0) {
      const { pieces } = this.#destination.images
      this.#chunk.afterAnswer(pieces.removeAll(upload.id).catch(leaveToTheJob))
    }
    // Most clients send `filetype`, which is known to be ignored without a further trip.
    if (ignored.length > ignoredIn(upload).length) await this.#rows.noteIgnored(upload.id, ignored)
  }

  async #change(changes: Partial<ResumableUpload>): Promise<void> {
    this.#upload = await this.#rows.change(this.#upload, changes)
  }

  /** Tidies up, and returns the error that the client should get. */
  async #afterFailure(error: unknown): Promise<unknown> {
    if (error instanceof OffsetConflict) return error
    const { store, images } = this.#destination

    try {
      const isLasting = LASTING.includes(codeOf(error)) && !(error instanceof TooManyBytes)
      await this.#change(isLasting ? ENDED : { receivingAt: null })

      if (isLasting) await clearAway(store.db, images, [this.#upload])
      else if (isMultipartSpoilt(error)) await this.#builder.startAgain()
      return error
    } catch (later) {
      // If another request has moved the upload on or ended it, that explains the failure.
      return codeOf(later) === 'unavailable' ? error : later
    }
  }
}

function sizeOf(pieces: readonly Piece[]): number {
  return pieces.reduce((total, { size }) => total + size, 0)
}

/** Waits for `work`, but throws as soon as `other` fails. */
function unlessFailing<Result>(other: Promise<void>, work: Promise<Result>): Promise<Result> {
  return Promise.race([work, other.then(() => work)])
}

/** Waits for both, so that neither outlives its buffer's claim. The first one's failure wins. */
async function bothOf(first: Promise<unknown>, second: Promise<unknown>): Promise<void> {
  await Promise.allSettled([first, second])
  await first
  await second
}
