// How one request's bytes join a resumable upload: `receive`, and below it each of its steps.
//
// Bytes are written as a new piece, and then one compare-and-set adds that piece to the upload's row.
// So no lock is needed, and a connection that has died unnoticed holds up nobody. The file's last byte
// is never put in a piece: clients take a full offset for success, so it must wait for the photo.
import { eq } from 'drizzle-orm'
import { BusyError, codeOf, DomainError, type ErrorCode } from '../../../errors.ts'
import { sniff } from '../../../media/image-type.ts'
import { memoryForParts, PART_BYTES } from '../../../media/store/parts.ts'
import { createPhoto, type Destination } from '../create-photo.ts'
import { limitForType } from '../sizes.ts'
import { OffsetConflict, type UploadChunk } from './resumable-uploads.ts'
import { detailsIn } from './upload-metadata.ts'
import { finishedAs, type UploadRows } from './upload-rows.ts'
import { type ResumableUpload, uploads } from './upload-table.ts'

/** A last piece under this size is joined to the next, which bounds how many an upload has. */
const SMALL_PIECE_BYTES = 256 * 1024

/** Enough to tell most wrong files. The full check comes with the photo. */
const SIGNATURE_BYTES = 512

/** Each attempt to make the photo reads the whole file. After this many, the pause doubles each time. */
const FREE_ATTEMPTS = 8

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
  readonly #rows: UploadRows
  readonly #destination: Destination
  /** As this request last saw it. */
  #upload: ResumableUpload
  /** The end of the file, once it has come: its last byte, or all of a small one. */
  #end: Uint8Array | undefined

  constructor(upload: ResumableUpload, rows: UploadRows, destination: Destination) {
    this.#upload = upload
    this.#rows = rows
    this.#destination = destination
  }

  /** Whatever it throws, the bytes that arrived before that are kept, unless the upload has ended. */
  async receive(chunk: UploadChunk): Promise<ResumableUpload> {
    const { length, offset } = this.#upload
    const stopsAt = chunk.length === null ? length : offset + chunk.length

    try {
      if (stopsAt > length) throw new TooManyBytes(this.#upload)
      await this.#destination.guard.requireOurBucket()
      while (!this.#end && (await chunk.hasMore())) await this.#takePiece(chunk, stopsAt)

      if (this.#end && !this.#upload.photoId) await this.#makePhoto(this.#end)
      if (this.#upload.receivingAt) await this.#change({ receivingAt: null })
    } catch (error) {
      throw await this.#afterFailure(error)
    }
    return this.#upload
  }

  /** Memory is held only while bytes are coming, so a silent sender has none. */
  async #takePiece(chunk: UploadChunk, stopsAt: number): Promise<void> {
    const { images, store } = this.#destination
    const { id, length, offset, pieces } = this.#upload

    const small = pieces.slice(-1).filter(({ size }) => size < SMALL_PIECE_BYTES)
    const start = offset - (small[0]?.size ?? 0)
    const size = Math.min(stopsAt - start, PART_BYTES)

    await images.memory.run(store.ownerId, memoryForParts(size), async () => {
      const buffer = new Uint8Array(size)
      for await (const bytes of images.pieces.read(id, small)) buffer.set(bytes)
      const end = offset + (await chunk.fill(buffer.subarray(offset - start)))

      if (start === 0) this.#checkType(buffer.subarray(0, end))
      if (end === length) {
        if (await chunk.hasMore().catch(() => false)) throw new TooManyBytes(this.#upload)
        this.#end = start === 0 && offset === 0 ? buffer : buffer.slice(-1)
      }

      // A small file that comes in one go is never a piece.
      if (this.#end === buffer) return this.#makePhoto(buffer)

      const keptEnd = Math.min(end, length - 1)
      const isLast = end === stopsAt && !this.#end
      if (keptEnd > offset) await this.#keep(buffer.subarray(0, keptEnd - start), start, isLast)
    })
  }

  /** Refuses a wrong file at its first bytes, not after all of it has been sent. */
  #checkType(head: Uint8Array): void {
    if (head.length < SIGNATURE_BYTES) return
    limitForType(sniff(head), this.#upload.length, this.#destination.plan)
  }

  /** Keeps the bytes that begin at `start`, in place of a small last piece if they cover it. */
  async #keep(bytes: Uint8Array, start: number, isLast: boolean): Promise<void> {
    const { pieces } = this.#destination.images
    const { id, offset, pieces: before } = this.#upload
    const replaced = start < offset ? before.at(-1) : undefined

    const piece = await pieces.write(id, bytes)
    try {
      await this.#change({
        offset: start + bytes.length,
        pieces: [...before.filter((one) => one !== replaced), piece],
        receivingAt: isLast ? null : new Date(),
      })
    } catch (error) {
      // After a failure of Postgres the piece may be in the row, so then it must stay.
      if (codeOf(error) !== 'unavailable') await pieces.remove(id, piece).catch(leaveToTheJob)
      throw error
    }
    if (replaced) await pieces.remove(id, replaced).catch(leaveToTheJob)
  }

  /** From here on it is an upload like any other. */
  async #makePhoto(end: Uint8Array): Promise<void> {
    const { images } = this.#destination
    if (this.#upload.pieces.length > 0) await this.#countAttempt()

    const upload = this.#upload
    const { id, length, pieces, metadata } = upload
    async function* chunks(): AsyncGenerator<Uint8Array> {
      yield* images.pieces.read(id, pieces)
      yield end
    }

    const body = {
      length,
      overhead: 0,
      isInMemory: end.length === length,
      chunks,
      fields: () => ({}),
    }
    const { photo, duplicate } = await createPhoto(
      { body, details: detailsIn(metadata) },
      { ...this.#destination, along: this.#rows.closingWithInsert(upload) },
    )

    const finished = finishedAs(upload, photo.id)
    if (duplicate) await this.#change(finished)
    this.#upload = { ...upload, ...finished }
    if (pieces.length > 0) await images.pieces.removeAll(id).catch(leaveToTheJob)
  }

  async #countAttempt(): Promise<void> {
    const { attempts, attemptedAt } = this.#upload
    const pauseMs = attempts < FREE_ATTEMPTS ? 0 : 1000 * 2 ** (attempts - FREE_ATTEMPTS)
    if (attemptedAt && Date.now() < attemptedAt.getTime() + pauseMs) {
      throw new BusyError('This upload has just failed several times.')
    }

    // Of requests side by side, only one goes on.
    const counted = { attempts: attempts + 1, attemptedAt: new Date() }
    this.#upload = await this.#rows.change(this.#upload, counted, eq(uploads.attempts, attempts))
  }

  async #change(changes: Partial<ResumableUpload>): Promise<void> {
    this.#upload = await this.#rows.change(this.#upload, changes)
  }

  /** Tidies up, and returns the error that the client should get. */
  async #afterFailure(error: unknown): Promise<unknown> {
    if (error instanceof OffsetConflict) return error

    try {
      const isLasting = LASTING.includes(codeOf(error)) && !(error instanceof TooManyBytes)
      if (isLasting && (await this.#rows.deleteAt(this.#upload))) {
        await this.#destination.images.pieces.removeAll(this.#upload.id)
      } else {
        await this.#change({ receivingAt: null })
      }
      return error
    } catch (later) {
      // If another request has moved the upload on or ended it, that explains the failure.
      return codeOf(later) === 'unavailable' ? error : later
    }
  }
}

/** The scheduled job removes every piece of an upload that has expired. */
export function leaveToTheJob(): void {}
