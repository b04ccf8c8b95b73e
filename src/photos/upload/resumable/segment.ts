// A segment is what a request reads into one buffer. It never crosses from one part of the file to
// the next, so the buffer that ends a part can be that whole part.
import { PART_BYTES } from '../../../media/store/parts.ts'
import type { Piece } from '../../../media/store/pieces.ts'

/** A last piece under this size is joined to the next, so a part never has over twenty. */
const SMALL_PIECE_BYTES = 256 * 1024

export class Segment {
  /** Where in the file its new bytes begin. */
  readonly offset: number
  /** Where they end, once they have been read. */
  end: number
  readonly partIndex: number
  readonly partStart: number
  readonly #partEnd: number
  /** The buffer's place in the file. It has room in front for earlier bytes of the same part. */
  readonly #bufferStart: number
  readonly #bufferEnd: number
  #buffer: Uint8Array | undefined

  /** `stopsAt` is the furthest that the request can go, and `length` is the file's. */
  constructor(offset: number, stopsAt: number, length: number) {
    this.offset = offset
    this.end = offset
    this.partIndex = Math.floor(offset / PART_BYTES)
    this.partStart = this.partIndex * PART_BYTES
    this.#partEnd = Math.min(this.partStart + PART_BYTES, length)
    this.#bufferEnd = Math.min(stopsAt, this.#partEnd)

    const mayEndPart = this.#bufferEnd === this.#partEnd
    const smallPieceStart = Math.max(this.partStart, offset - SMALL_PIECE_BYTES)
    this.#bufferStart = mayEndPart ? this.partStart : smallPieceStart
  }

  /** The size of the buffer, which is made when it is first used. */
  get capacity(): number {
    return this.#bufferEnd - this.#bufferStart
  }

  get endsPart(): boolean {
    return this.end === this.#partEnd
  }

  /** The buffer between two positions in the file. */
  bytes(from: number, to: number = this.#bufferEnd): Uint8Array {
    this.#buffer ??= new Uint8Array(this.capacity)
    return this.#buffer.subarray(from - this.#bufferStart, to - this.#bufferStart)
  }

  /**
   * The last pieces, which this segment's piece is to replace. It takes in a small one. If it ends a
   * part, it takes in all of that part's, so a file has about as many pieces as parts.
   */
  piecesToJoin(pieces: readonly Piece[]): Piece[] {
    const joined: Piece[] = []
    let start = this.offset

    for (const piece of pieces.toReversed()) {
      const isSmallLast = joined.length === 0 && piece.size < SMALL_PIECE_BYTES
      start -= piece.size
      if (start < this.partStart || !(this.endsPart || isSmallLast)) break
      joined.unshift(piece)
    }
    return joined
  }
}
