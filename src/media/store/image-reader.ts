import { BusyError } from '../../errors.ts'
import type { ByteRange } from '../../lib/bytes.ts'
import { originalPath, type Rendition, renditionPath } from '../object-paths.ts'
import { isUnreviewed, originIn } from '../renditions/origin.ts'
import type { Audience } from '../renditions/photo-renderer.ts'
import { NoRenditionError } from '../renditions/renderer.ts'
import type { RenditionMaker } from '../renditions/rendition-maker.ts'
import { present, type Storage } from './storage.ts'

export type ImageName = 'original' | Rendition

type Found = R2Object | R2ObjectBody
type Look<T> = (path: string) => Promise<T | null>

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

  async describe(id: string, name: ImageName): Promise<ImageFile> {
    return fileOf(await this.#find(id, name, (path) => this.#head(path)))
  }

  async open(
    id: string,
    name: ImageName,
    range?: ByteRange,
  ): Promise<ImageFile & { body: ReadableStream }> {
    const object = range
      ? present(await this.#get(await this.#pathOf(id, name), range))
      : await this.#find(id, name, (path) => this.#get(path))
    return { ...fileOf(object), body: object.body }
  }

  /** R2 refuses a range of a retired rendition, which is empty, so this first finds what is served. */
  async #pathOf(id: string, name: ImageName): Promise<string> {
    if (name === 'original') return originalPath(id)
    return (await this.#find(id, name, (path) => this.#head(path))).key
  }

  async #find<T extends Found>(id: string, name: ImageName, look: Look<T>): Promise<T> {
    if (name === 'original') return present(await look(originalPath(id)))

    const rendition = await this.#findRendition(id, name, look)
    if (this.#audience === 'owner' || originIn(rendition).shownTo !== 'owner') return rendition

    await discard(rendition)
    throw new NoRenditionError('holds no preview that guests may see')
  }

  async #findRendition<T extends Found>(id: string, name: Rendition, look: Look<T>): Promise<T> {
    const path = renditionPath(id, name)
    const kept = await look(path)
    if (kept && (await this.#maker.mayServe(id, kept, this.#audience))) return kept
    await discard(kept)

    await this.#maker.make(id, name, this.#audience)
    const made = await look(path)
    if (made && !originIn(made).stale && !isUnreviewed(made)) return made
    await discard(made)

    // The supplied preview stands in. It may be too large, but it is the right picture.
    const preview = present(await look(renditionPath(id, 'preview')))
    if (originIn(preview).supplied) return preview

    await discard(preview)
    throw new BusyError('This image is still being made.')
  }

  #head(path: string): Promise<R2Object | null> {
    return this.#storage((bucket) => bucket.head(path))
  }

  #get(path: string, range?: ByteRange): Promise<R2ObjectBody | null> {
    return this.#storage((bucket) => bucket.get(path, { range }))
  }
}

async function discard(object: Found | null): Promise<void> {
  if (object && 'body' in object) await object.body.cancel()
}

function fileOf(object: R2Object): ImageFile {
  return {
    type: object.httpMetadata?.contentType ?? 'application/octet-stream',
    size: object.size,
    etag: object.httpEtag,
    modifiedAt: object.uploaded,
  }
}
