import type { Semaphore } from '../../lib/semaphore.ts'
import type { ImageType } from '../image-type.ts'
import type { ImageMetadata } from '../metadata/image-metadata.ts'
import { readMetadata } from '../metadata/scanner.ts'
import {
  derivedPaths,
  INSTALLATION_PATH,
  idOfOriginal,
  ORIGINALS_PREFIX,
  originalPath,
  type Rendition,
} from '../object-paths.ts'
import { Renderer } from '../renditions/renderer.ts'
import { RenditionMaker } from '../renditions/rendition-maker.ts'
import { BucketMarks } from './bucket-marks.ts'
import { ImageReader } from './image-reader.ts'
import { type RereadImage, rereadOriginal, type StoreOptions, storeOriginal } from './originals.ts'
import { Pieces } from './pieces.ts'
import { type Provenance, provenanceOf } from './provenance.ts'
import type { StoredImage } from './scan-image.ts'
import { Sha256 } from './sha256.ts'
import { present, type Storage, storageOn } from './storage.ts'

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

export interface OriginalObject {
  readonly size: number
  /** By R2's clock. */
  readonly storedAt: Date
  /** Undefined if version 1 stored it. */
  readonly provenance: Provenance | undefined
}

/** Everything that is kept in the bucket. Any failure of R2 is an UnavailableError. */
export class ImageStore {
  readonly reader: ImageReader
  /** For a caller who has just found the photo's row. */
  readonly guestReader: ImageReader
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
    this.marks = new BucketMarks(storage)
    this.pieces = new Pieces(storage)
    this.#maker = new RenditionMaker({ storage, renderer, memory })
    this.reader = new ImageReader(storage, this.#maker)
    this.guestReader = new ImageReader(storage, this.#maker, 'guests')
  }

  /**
   * Stores an original under a UUIDv7. What `chunks` or `accept` throws passes through, with
   * nothing stored. After an UnavailableError the object may exist, and is left to the sweep.
   */
  storeOriginal(
    id: string,
    chunks: AsyncIterable<Uint8Array>,
    options: StoreOptions,
  ): Promise<StoredImage> {
    return storeOriginal({ storage: this.#storage, memory: this.memory }, id, chunks, options)
  }

  /** Throws `not_found` if the original is gone, and `unsupported_type` if it is no image. */
  reread(original: { id: string; size: number }): Promise<RereadImage> {
    return rereadOriginal({ storage: this.#storage, memory: this.memory }, original)
  }

  /** The same for its metadata alone, in a few ranged reads. `onRead` is told of each. */
  readMetadata(
    { id, type, size }: { id: string; type: string; size: number },
    onRead: () => void,
  ): Promise<ImageMetadata> {
    return readMetadata({ type: type as ImageType, size }, async (range) => {
      onRead()
      const bytes = await this.#storage(async (bucket) =>
        (await bucket.get(originalPath(id), { range }))?.bytes(),
      )
      return present(bytes ?? null)
    })
  }

  /**
   * Keeps a preview or thumbnail that the photo's owner has made. Throws `unsupported_type` or a
   * ValidationError if it is unfit, and `not_found` if the photo has been deleted.
   */
  supplyRendition(id: string, rendition: Rendition, bytes: Uint8Array): Promise<void> {
    return this.#maker.supply(id, rendition, bytes)
  }

  /** Null if it is gone. */
  async describeOriginal(id: string): Promise<OriginalObject | null> {
    const object = await this.#storage((bucket) => bucket.head(originalPath(id)))
    if (object === null) return null

    return { size: object.size, storedAt: object.uploaded, provenance: provenanceOf(object) }
  }

  async hasOriginal(id: string): Promise<boolean> {
    return (await this.describeOriginal(id)) !== null
  }

  /** The SHA-256 that `storeOriginal` would report, with nothing stored. */
  async digest(chunks: AsyncIterable<Uint8Array>): Promise<string> {
    const hash = new Sha256()
    for await (const chunk of chunks) await hash.update(chunk)
    return hash.hex()
  }

  /** Originals go first, so that a rendition which is written later can tell that it must go too. */
  async remove(ids: readonly string[]): Promise<void> {
    await this.#delete(ids.map(originalPath))
    await this.#delete(ids.flatMap(derivedPaths))
  }

  /**
   * A page of ids, oldest first. If `more` is true, pass the last as `after` to go on. It asks for no
   * metadata, since R2 would then give shorter pages.
   */
  async listOriginals(after: string | null): Promise<{ ids: string[]; more: boolean }> {
    let position: R2ListOptions = after === null ? {} : { startAfter: originalPath(after) }

    while (true) {
      const options = { prefix: ORIGINALS_PREFIX, ...position }
      const listed = await this.#storage((bucket) => bucket.list(options))
      const ids = listed.objects.flatMap(({ key }) => idOfOriginal(key) ?? [])

      if (ids.length > 0 || !listed.truncated) return { ids, more: listed.truncated }
      position = { cursor: listed.cursor }
    }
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
