import type { Semaphore } from '../../lib/semaphore.ts'
import { derivedPaths, INSTALLATION_PATH, originalPath, type Suppliable } from '../object-paths.ts'
import { Renderer } from '../renditions/renderer.ts'
import { RenditionMaker } from '../renditions/rendition-maker.ts'
import { BucketMarks } from './bucket-marks.ts'
import { ImageReader } from './image-reader.ts'
import { Originals } from './originals.ts'
import { Pieces } from './pieces.ts'
import { type Storage, storageOn } from './storage.ts'

/** The most keys that R2 deletes in one call. */
const KEYS_PER_CALL = 1000

interface ImageStoreOptions {
  readonly bucket: R2Bucket
  readonly images: ImagesBinding
  /** How long one call to either service may take. The largest carries 5 MiB or a resize. */
  readonly timeoutMs: number
  /** The isolate's memory budget. */
  readonly memory: Semaphore
}

/** Everything that is kept in the bucket. Any failure of R2 is an UnavailableError. */
export class ImageStore {
  readonly reader: ImageReader
  /** For a caller who has just found the photo's row. */
  readonly guestReader: ImageReader
  readonly originals: Originals
  readonly marks: BucketMarks
  readonly pieces: Pieces
  readonly memory: Semaphore
  readonly #renderer: Renderer
  readonly #maker: RenditionMaker
  readonly #storage: Storage

  constructor({ bucket, images, timeoutMs, memory }: ImageStoreOptions) {
    const storage = storageOn(bucket, timeoutMs)
    const renderer = new Renderer(images, timeoutMs)

    this.#storage = storage
    this.memory = memory
    this.#renderer = renderer
    this.originals = new Originals(storage, memory)
    this.marks = new BucketMarks(storage)
    this.pieces = new Pieces(storage)
    this.#maker = new RenditionMaker({ storage, renderer, memory })
    this.reader = new ImageReader(storage, this.#maker)
    this.guestReader = new ImageReader(storage, this.#maker, 'guests')
  }

  /**
   * Keeps a preview or thumbnail that the photo's owner has made. Throws `unsupported_type` or a
   * ValidationError if it is unfit, and `not_found` if the photo has been deleted.
   */
  supplyRendition(id: string, rendition: Suppliable, bytes: Uint8Array): Promise<void> {
    return this.#maker.supply(id, rendition, bytes)
  }

  /** Originals go first, so that a rendition which is written later can tell that it must go too. */
  async remove(ids: readonly string[]): Promise<void> {
    await this.#delete(ids.map(originalPath))
    await this.#delete(ids.flatMap(derivedPaths))
  }

  async ping(): Promise<void> {
    await this.#storage((bucket) => bucket.head(INSTALLATION_PATH))
  }

  pingImages(): Promise<void> {
    return this.#renderer.ping()
  }

  async #delete(paths: readonly string[]): Promise<void> {
    const calls: Promise<void>[] = []
    for (let start = 0; start < paths.length; start += KEYS_PER_CALL) {
      calls.push(
        this.#storage((bucket) => bucket.delete(paths.slice(start, start + KEYS_PER_CALL))),
      )
    }
    await Promise.all(calls)
  }
}
