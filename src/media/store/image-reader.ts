import { DomainError } from '../../errors.ts'
import type { ByteRange } from '../../lib/bytes.ts'
import { originalPath, type Rendition, renditionPath, type Variant } from '../object-paths.ts'
import type { Renderer } from '../renditions/renderer.ts'
import type { Storage } from './storage.ts'

export interface ImageFile {
  readonly type: string
  /** Of the whole file, even when a range was read. */
  readonly size: number
  /** A strong ETag, with its quotes. */
  readonly etag: string
  readonly modifiedAt: Date
}

/** Reads originals and renditions, making a rendition the first time that it is asked for. */
export class ImageReader {
  readonly #storage: Storage
  readonly #renderer: Renderer

  constructor(storage: Storage, renderer: Renderer) {
    this.#storage = storage
    this.#renderer = renderer
  }

  async describe(id: string, variant: Variant): Promise<ImageFile> {
    return fileOf(await this.#find(id, variant, (path) => this.#head(path)))
  }

  async open(
    id: string,
    variant: Variant,
    range?: ByteRange,
  ): Promise<ImageFile & { body: ReadableStream }> {
    const object = await this.#find(id, variant, (path) => this.#get(path, range))
    return { ...fileOf(object), body: object.body }
  }

  async #find<T>(
    id: string,
    variant: Variant,
    look: (path: string) => Promise<T | null>,
  ): Promise<T> {
    if (variant === 'original') return present(await look(originalPath(id)))

    // A rendition can outlive its photo for a while, so the original decides whether it is served.
    const path = renditionPath(id, variant)
    const [original, kept] = await Promise.all([this.#head(originalPath(id)), look(path)])
    const source = fileOf(present(original))
    if (kept !== null) return kept

    await this.#make(id, variant, source)
    return present(await look(path))
  }

  async #make(id: string, rendition: Rendition, source: ImageFile): Promise<void> {
    const open = async (): Promise<ReadableStream> =>
      present(await this.#get(originalPath(id))).body
    const { type, bytes } = await this.#renderer.render({ ...source, open }, rendition)

    const path = renditionPath(id, rendition)
    try {
      const httpMetadata = { contentType: type }
      await this.#storage((bucket) => bucket.put(path, bytes, { httpMetadata }))
    } catch (error) {
      // R2 allows one write a second to a key. If another request has just stored the same
      // rendition, this failure does not matter.
      if ((await this.#head(path)) === null) throw error
    }

    // If the photo was deleted meanwhile, that deletion missed this rendition, so remove it now.
    if ((await this.#head(originalPath(id))) === null) {
      await this.#storage((bucket) => bucket.delete(path))
    }
  }

  #head(path: string): Promise<R2Object | null> {
    return this.#storage((bucket) => bucket.head(path))
  }

  #get(path: string, range?: ByteRange): Promise<R2ObjectBody | null> {
    return this.#storage((bucket) => bucket.get(path, { range }))
  }
}

function present<T>(object: T | null): T {
  if (object === null) throw new DomainError('not_found', 'This photo has been deleted.')
  return object
}

function fileOf(object: R2Object): ImageFile {
  return {
    type: object.httpMetadata?.contentType ?? 'application/octet-stream',
    size: object.size,
    etag: object.httpEtag,
    modifiedAt: object.uploaded,
  }
}
