import type { ByteRange } from '../../lib/bytes.ts'
import { originalPath, renditionPath, type Variant } from '../object-paths.ts'
import type { Audience } from '../renditions/photo-renderer.ts'
import type { RenditionMaker } from '../renditions/rendition-maker.ts'
import { present, type Storage } from './storage.ts'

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
  readonly #maker: RenditionMaker
  readonly #audience: Audience

  constructor(storage: Storage, maker: RenditionMaker, audience: Audience = 'owner') {
    this.#storage = storage
    this.#maker = maker
    this.#audience = audience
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

  async #find<T extends R2Object | R2ObjectBody>(
    id: string,
    variant: Variant,
    look: (path: string) => Promise<T | null>,
  ): Promise<T> {
    if (variant === 'original') return present(await look(originalPath(id)))

    const path = renditionPath(id, variant)
    const kept = await look(path)
    if (kept && (await this.#maker.mayServe(id, kept, this.#audience))) return kept
    if (kept && 'body' in kept) await kept.body.cancel()

    await this.#maker.make(id, variant, this.#audience)
    return present(await look(path))
  }

  #head(path: string): Promise<R2Object | null> {
    return this.#storage((bucket) => bucket.head(path))
  }

  #get(path: string, range?: ByteRange): Promise<R2ObjectBody | null> {
    return this.#storage((bucket) => bucket.get(path, { range }))
  }
}

function fileOf(object: R2Object): ImageFile {
  return {
    type: object.httpMetadata?.contentType ?? 'application/octet-stream',
    size: object.size,
    etag: object.httpEtag,
    modifiedAt: object.uploaded,
  }
}
