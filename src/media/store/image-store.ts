import type { WaitingLine } from '../../lib/waiting-line.ts'
import {
  derivedPaths,
  INSTALLATION_PATH,
  idOfOriginal,
  ORIGINALS_PREFIX,
  originalPath,
} from '../object-paths.ts'
import { Renderer } from '../renditions/renderer.ts'
import { RenditionMaker } from '../renditions/rendition-maker.ts'
import { ImageReader } from './image-reader.ts'
import { Sha256 } from './sha256.ts'
import { type Storage, storageOn } from './storage.ts'
import { type StoredImage, type StoreOptions, storeOriginal } from './store-original.ts'

/** The most keys that R2 deletes or lists in one call. */
const KEYS_PER_CALL = 1000

interface ImageStoreOptions {
  readonly bucket: R2Bucket
  readonly images: ImagesBinding
  /** How long one call to either service may take. The largest carries 5 MiB or a resize. */
  readonly timeoutMs: number
  /** The isolate's memory budget. */
  readonly memory: WaitingLine
}

/** Everything that is kept in the bucket. Any failure of R2 is an UnavailableError. */
export class ImageStore {
  readonly reader: ImageReader
  readonly #storage: Storage
  readonly #memory: WaitingLine

  constructor({ bucket, images, timeoutMs, memory }: ImageStoreOptions) {
    const storage = storageOn(bucket, timeoutMs)
    const renderer = new Renderer(images, timeoutMs)

    this.#storage = storage
    this.#memory = memory
    this.reader = new ImageReader(storage, new RenditionMaker({ storage, renderer, memory }))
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
    const services = { storage: this.#storage, memory: this.#memory }
    return storeOriginal(services, originalPath(id), chunks, options)
  }

  /** The SHA-256 that `storeOriginal` would report, with nothing stored. */
  async digest(chunks: AsyncIterable<Uint8Array>): Promise<string> {
    const hash = new Sha256()
    for await (const chunk of chunks) await hash.update(chunk)
    return hash.hex()
  }

  /** Originals go first: that ends every link, and stops new renditions from being kept. */
  async remove(ids: readonly string[]): Promise<void> {
    const paths = [...ids.map(originalPath), ...ids.flatMap(derivedPaths)]
    const firstCallsEnd = Math.ceil(ids.length / KEYS_PER_CALL) * KEYS_PER_CALL

    await this.#delete(paths.slice(0, firstCallsEnd))
    await this.#delete(paths.slice(firstCallsEnd))
  }

  /** Up to `limit` ids, oldest first. If `more` is true, pass the last one as `after` to go on. */
  async listOriginals(page: {
    after: string | null
    limit: number
  }): Promise<{ ids: string[]; more: boolean }> {
    let position: R2ListOptions = {
      startAfter: page.after === null ? undefined : originalPath(page.after),
      limit: Math.min(page.limit, KEYS_PER_CALL),
    }

    while (true) {
      const options = { prefix: ORIGINALS_PREFIX, ...position }
      const listed = await this.#storage((bucket) => bucket.list(options))
      const ids = listed.objects.flatMap(({ key }) => idOfOriginal(key) ?? [])

      if (ids.length > 0 || !listed.truncated) {
        return { ids: ids.slice(0, page.limit), more: listed.truncated || ids.length > page.limit }
      }
      position = { cursor: listed.cursor, limit: KEYS_PER_CALL }
    }
  }

  /** Which database this bucket belongs with, or null if none has claimed it. */
  installationId(): Promise<string | null> {
    return this.#storage(async (bucket) => {
      const marker = await bucket.get(INSTALLATION_PATH)
      return marker === null ? null : marker.text()
    })
  }

  /** Marks the bucket as this installation's, unless it is marked already. */
  async claim(installationId: string): Promise<void> {
    const onlyIf = new Headers({ 'If-None-Match': '*' })
    await this.#storage((bucket) => bucket.put(INSTALLATION_PATH, installationId, { onlyIf }))
  }

  async ping(): Promise<void> {
    await this.#storage((bucket) => bucket.head(INSTALLATION_PATH))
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
