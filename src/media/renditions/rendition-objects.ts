import { originalPath, type Rendition, renditionPath } from '../object-paths.ts'
import { present, type Storage } from '../store/storage.ts'
import type { BareImage } from './bare-image.ts'
import { isOutdated, type Origin, originIn } from './origin.ts'

/** A photo's renditions in the bucket. Each write is safe beside a deletion or another write. */
export class RenditionObjects {
  readonly #storage: Storage

  constructor(storage: Storage) {
    this.#storage = storage
  }

  head(path: string): Promise<R2Object | null> {
    return this.#storage((bucket) => bucket.head(path))
  }

  async suppliedPreview(id: string): Promise<R2Object | null> {
    const preview = await this.head(renditionPath(id, 'preview'))
    return originIn(preview).supplied ? preview : null
  }

  /** Null if `onlyIf` did not hold, which a retry also finds when the first try has landed. */
  async write(
    id: string,
    path: string,
    content: Uint8Array | string,
    options: R2PutOptions,
  ): Promise<R2Object | null> {
    try {
      return await this.#storage((bucket) => bucket.put(path, content, options))
    } finally {
      // If the photo was deleted meanwhile, the deletion missed this write. Even a failed one may land.
      const original = await this.head(originalPath(id))
      if (original === null) await this.#storage((bucket) => bucket.delete(path))
      present(original)
    }
  }

  /** Writes only over `earlier`, or over nothing: one that has been supplied meanwhile must stay. */
  replace(
    id: string,
    path: string,
    earlier: R2Object | null,
    image: BareImage,
    origin: Origin,
  ): Promise<R2Object | null> {
    return this.write(id, path, image.bytes, {
      httpMetadata: { contentType: image.type },
      customMetadata: origin,
      onlyIf: earlier ? { etagMatches: earlier.etag } : new Headers({ 'If-None-Match': '*' }),
    })
  }

  /** Empties a rendition that must not be served again. Deleting it would lose its count of tries. */
  async retire(id: string, rendition: R2Object): Promise<void> {
    // Version 2 runs during a deploy, and makes a stale thumbnail again only if it names a preview.
    const { preview = 'none', tries = '0' } = originIn(rendition)
    const customMetadata: Origin = { stale: 'true', preview, tries }

    await this.write(id, rendition.key, '', {
      customMetadata,
      onlyIf: { etagMatches: rendition.etag },
    })
  }

  /** Doing this when a preview comes spares each rendition a look at it whenever it is served. */
  async retireIfOutdated(id: string, rendition: Rendition, preview: R2Object): Promise<void> {
    const made = await this.head(renditionPath(id, rendition))
    if (made && isOutdated(made, preview)) await this.retire(id, made)
  }
}
