import { DomainError } from '../../errors.ts'
import type { BatchResult } from '../../lib/batches.ts'
import { idOfPiece, PIECES_PREFIX, piecePath, timeOfId } from '../object-paths.ts'
import { streamOf } from './multipart.ts'
import type { Storage } from './storage.ts'

/** Small, since up to twenty pieces are read at once. */
const READ_BYTES = 32 * 1024

export interface Piece {
  readonly name: string
  readonly size: number
}

/**
 * The bytes of resumable uploads, until they become photos. Each piece has a new, random name and
 * never changes, so two requests for one upload cannot spoil each other's bytes.
 */
export class Pieces {
  readonly #storage: Storage

  constructor(storage: Storage) {
    this.#storage = storage
  }

  async write(uploadId: string, bytes: Uint8Array): Promise<Piece> {
    const name = crypto.randomUUID().slice(-12)
    await this.#storage((bucket) => bucket.put(piecePath(uploadId, name), streamOf(bytes)))
    return { name, size: bytes.length }
  }

  /** Fills `target` with the file's bytes from `start` on. Throws `not_found` if a piece is gone. */
  async read(
    uploadId: string,
    pieces: readonly Piece[],
    start: number,
    target: Uint8Array,
  ): Promise<void> {
    const reads: Promise<void>[] = []
    let pieceStart = 0

    for (const piece of pieces) {
      const from = Math.max(start, pieceStart)
      const to = Math.min(start + target.length, pieceStart + piece.size)
      if (from < to) {
        const share = target.subarray(from - start, to - start)
        reads.push(this.#readOne(uploadId, piece, from - pieceStart, share))
      }
      pieceStart += piece.size
    }
    await Promise.all(reads)
  }

  async remove(uploadId: string, pieces: readonly Piece[]): Promise<void> {
    const paths = pieces.map(({ name }) => piecePath(uploadId, name))
    await this.#storage((bucket) => bucket.delete(paths))
  }

  /** It goes by the bucket's list, so it also takes the pieces that a failed request left. */
  async removeAll(uploadId: string): Promise<void> {
    let result: BatchResult
    do result = await this.#removePage(piecePath(uploadId), () => true)
    while (!result.isLast)
  }

  /** Removes one page of the pieces of uploads that began before this time. Keys sort by time. */
  removeOlder(time: number): Promise<BatchResult> {
    return this.#removePage(PIECES_PREFIX, (id) => timeOfId(id) < time)
  }

  async #removePage(prefix: string, isDue: (uploadId: string) => boolean): Promise<BatchResult> {
    const { objects, truncated } = await this.#storage((bucket) => bucket.list({ prefix }))
    const paths = objects.flatMap(({ key }) => {
      const id = idOfPiece(key)
      return id !== null && isDue(id) ? key : []
    })

    if (paths.length > 0) await this.#storage((bucket) => bucket.delete(paths))
    return { count: paths.length, isLast: !truncated || paths.length === 0 }
  }

  async #readOne(id: string, piece: Piece, offset: number, target: Uint8Array): Promise<void> {
    const range = { offset, length: target.length }

    const isThere = await this.#storage(async (bucket) => {
      const object = await bucket.get(piecePath(id, piece.name), { range })
      if (object?.size !== piece.size) return false

      await readInto(target, object.body)
      return true
    })
    if (!isThere) {
      throw new DomainError('not_found', "This upload's bytes are gone. Start a new upload.")
    }
  }
}

async function readInto(target: Uint8Array, body: ReadableStream): Promise<void> {
  const reader = body.getReader({ mode: 'byob' })

  for (let filled = 0; filled < target.length; filled += READ_BYTES) {
    const length = Math.min(target.length - filled, READ_BYTES)
    const { value } = await reader.readAtLeast(length, new Uint8Array(length))
    if (value?.length !== length) throw new Error('A piece ended early.')
    target.set(value, filled)
  }
}
