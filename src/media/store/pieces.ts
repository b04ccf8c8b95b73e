import { DomainError } from '../../errors.ts'
import type { BatchResult } from '../../lib/batches.ts'
import { idOfPiece, PIECES_PREFIX, piecePath, timeOfId } from '../object-paths.ts'
import { streamOf } from './object-writer.ts'
import type { Storage } from './storage.ts'

const READ_BYTES = 256 * 1024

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

  /** The pieces' bytes, in order. Throws `not_found` if one is gone. */
  async *read(uploadId: string, pieces: readonly Piece[]): AsyncGenerator<Uint8Array> {
    const open = (piece?: Piece): Promise<R2ObjectBody | null> =>
      this.#storage(async (bucket) => (piece ? bucket.get(piecePath(uploadId, piece.name)) : null))
    let next = open(pieces[0])

    for (const [index, { size }] of pieces.entries()) {
      const object = await next
      if (object?.size !== size) {
        throw new DomainError('not_found', "This upload's bytes are gone. Start a new upload.")
      }

      // The next piece is asked for at once, to hide R2's latency. Its failure is met above.
      next = open(pieces[index + 1])
      next.catch(() => {})
      yield* this.#chunksOf(object)
    }
  }

  async remove(uploadId: string, { name }: Piece): Promise<void> {
    await this.#storage((bucket) => bucket.delete(piecePath(uploadId, name)))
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

  async *#chunksOf({ body, size }: R2ObjectBody): AsyncGenerator<Uint8Array> {
    const reader = body.getReader({ mode: 'byob' })

    for (let left = size; left > 0; left -= READ_BYTES) {
      const length = Math.min(left, READ_BYTES)
      yield await this.#storage(async () => {
        const { value } = await reader.readAtLeast(length, new Uint8Array(length))
        if (value?.length !== length) throw new Error('A piece ended early.')
        return value
      })
    }
  }
}
