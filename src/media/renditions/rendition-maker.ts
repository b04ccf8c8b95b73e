import { BusyError, DomainError } from '../../errors.ts'
import { BoundedMap } from '../../lib/bounded-map.ts'
import { Semaphore } from '../../lib/semaphore.ts'
import { MAX_LINK_LIFETIME_MS } from '../image-links.ts'
import { isVideo } from '../image-type.ts'
import { noRenditionPath, originalPath, type Rendition, renditionPath } from '../object-paths.ts'
import { present, type Storage } from '../store/storage.ts'
import { type BareImage, bareImage } from './bare-image.ts'
import {
  ageOf,
  type Earlier,
  hasExpired,
  isStripped,
  mayTryAgain,
  NOTE_VERSION,
  type Origin,
  originIn,
  previewsTried,
} from './origin.ts'
import {
  type Audience,
  type PhotoObjects,
  PhotoRenderer,
  type RenditionParts,
} from './photo-renderer.ts'
import { NoRenditionError } from './renderer.ts'
import { checkSupplied } from './supplied.ts'

/** As long as the first request for a rendition can wait for memory. */
const QUEUE_TIMEOUT_MS = 60_000

/** One that is forgotten costs one more call to R2. */
const MAX_CHECKED = 10_000

/**
 * Makes each rendition once. A link needs no token, so this is all that bounds the Images bill:
 * requests for one rendition take turns, and the first leaves either it or a note in the bucket.
 */
export class RenditionMaker {
  readonly #storage: Storage
  readonly #renderer: PhotoRenderer
  /** The `version` of each young rendition whose original this isolate has seen since the write. */
  readonly #checked = new BoundedMap<string, true>(MAX_CHECKED)
  readonly #turns = new Semaphore({
    canGrant: ({ held }) => held === 0,
    timeoutMs: QUEUE_TIMEOUT_MS,
    busyError: () => new BusyError('This image is still being made.'),
  })

  constructor(parts: RenditionParts) {
    this.#storage = parts.storage
    this.#renderer = new PhotoRenderer(parts)
  }

  /** Keeps a rendition that the owner has made, in place of any other. */
  async supply(id: string, rendition: Rendition, file: Uint8Array): Promise<void> {
    const image = await checkSupplied(file, rendition)
    const options = optionsFor(image, { supplied: 'true' })

    const stored = await this.#write(id, renditionPath(id, rendition), image.bytes, options)
    if (stored) this.#checked.set(stored.version, true)
    if (rendition === 'preview') await this.#markThumbnailStale(id)
  }

  /** Whether a stored rendition may be served as it is. Throws `not_found` if its photo is gone. */
  async mayServe(id: string, kept: R2Object, audience: Audience): Promise<boolean> {
    if (originIn(kept).stale || hasExpired(kept) || !isStripped(kept)) return false

    // A deletion misses a rendition that is written just then, so a young one needs a look at its
    // original. An old one has no link left. For a guest, Postgres has just found the photo.
    const isOld = ageOf(kept) > MAX_LINK_LIFETIME_MS
    if (isOld || audience === 'guests' || this.#checked.has(kept.version)) return true

    present(await this.#head(originalPath(id)))
    if (await this.#hasNewerPreview(id, originIn(kept))) return false

    this.#checked.set(kept.version, true)
    return true
  }

  /** Returns once the rendition is in the bucket. Throws `no_rendition` if there can be none. */
  async make(id: string, rendition: Rendition, audience: Audience): Promise<void> {
    const path = renditionPath(id, rendition)
    const original = present(await this.#head(originalPath(id)))

    await this.#turns.run(path, 1, async () => {
      const [found, note, preview] = await Promise.all([
        this.#head(path),
        this.#head(noRenditionPath(id)),
        rendition === 'thumbnail' ? this.#suppliedPreview(id) : null,
      ])
      const made = found && !isStripped(found) ? await this.#rewrite(path) : found

      if (made && !hasExpired(made) && !(await this.#hasNewerPreview(id, originIn(made)))) return
      if (preview === null && isVideo(original.httpMetadata?.contentType ?? '')) throw noPoster(id)

      try {
        await this.#renderOrNote(id, rendition, { original, preview, audience }, { made, note })
      } catch (error) {
        // An earlier rendition is better than none.
        if (!(made && error instanceof NoRenditionError)) throw error
      }
    })
  }

  async #renderOrNote(
    id: string,
    rendition: Rendition,
    photo: PhotoObjects,
    earlier: Earlier,
  ): Promise<void> {
    const { preview } = photo
    const { made, note } = earlier
    if (!mayTryAgain(earlier, preview)) {
      throw new NoRenditionError(originIn(note).reason ?? 'cannot be decoded')
    }

    const originAfter = ({ isTemporary }: { isTemporary: boolean }): Origin => ({
      ...(preview && { preview: preview.etag, tries: String(previewsTried(earlier) + 1) }),
      ...(isTemporary && { temporary: 'true' }),
    })

    const image = await this.#renderer.render(photo, rendition).catch(async (error: unknown) => {
      if (error instanceof NoRenditionError) {
        const customMetadata = {
          ...originAfter(error),
          version: NOTE_VERSION,
          reason: error.reason,
        }
        await this.#write(id, noRenditionPath(id), '', { customMetadata })
      }
      throw error
    })

    const origin = originAfter(image)
    const stored = await this.#write(id, renditionPath(id, rendition), image.bytes, {
      ...optionsFor(image, origin),
      // One that has been supplied meanwhile must stay.
      onlyIf: made ? { etagMatches: made.etag } : new Headers({ 'If-None-Match': '*' }),
    })

    if (await this.#hasNewerPreview(id, origin)) await this.#markThumbnailStale(id)
    else if (stored) this.#checked.set(stored.version, true)
  }

  /** Null if `onlyIf` did not hold, which a retry also finds when the first try has landed. */
  async #write(
    id: string,
    path: string,
    content: Uint8Array | string,
    options: R2PutOptions,
  ): Promise<R2Object | null> {
    try {
      return await this.#storage((bucket) => bucket.put(path, content, options))
    } finally {
      // If the photo was deleted meanwhile, the deletion missed this write. Even a failed one may land.
      const original = await this.#head(originalPath(id))
      if (original === null) await this.#storage((bucket) => bucket.delete(path))
      present(original)
    }
  }

  /** The mark spares every other thumbnail a look at its preview each time that it is served. */
  async #markThumbnailStale(id: string): Promise<void> {
    const path = renditionPath(id, 'thumbnail')
    const { preview, stale } = originIn(await this.#head(path))
    if (preview && !stale) await this.#rewrite(path, { stale: 'true' })
  }

  /** Stores a rendition again, stripped and with more marks, unless one has been supplied meanwhile. */
  async #rewrite(path: string, marks: Origin = {}): Promise<R2Object | null> {
    await this.#storage(async (bucket) => {
      const made = await bucket.get(path)
      if (made === null || originIn(made).supplied) return made?.body.cancel()

      const image = bareImage(await made.bytes())
      if (image === null) throw new Error(`${path} is damaged. Delete it to have it made again.`)

      const options = optionsFor(image, { ...originIn(made), ...marks })
      await bucket.put(path, image.bytes, { ...options, onlyIf: { etagMatches: made.etag } })
    })
    return this.#head(path)
  }

  /** Whether the supplied preview that a thumbnail was made from has since been replaced. */
  async #hasNewerPreview(id: string, { preview }: Origin): Promise<boolean> {
    if (preview === undefined) return false

    const current = await this.#suppliedPreview(id)
    return current !== null && current.etag !== preview
  }

  async #suppliedPreview(id: string): Promise<R2Object | null> {
    const preview = await this.#head(renditionPath(id, 'preview'))
    return originIn(preview).supplied ? preview : null
  }

  #head(path: string): Promise<R2Object | null> {
    return this.#storage((bucket) => bucket.head(path))
  }
}

function optionsFor({ type }: BareImage, origin: Origin): R2PutOptions {
  return { httpMetadata: { contentType: type }, customMetadata: { ...origin, stripped: 'true' } }
}

/** Not a NoRenditionError, which is remembered and cached: the poster may come at any moment. */
function noPoster(id: string): DomainError {
  return new DomainError(
    'no_rendition',
    'This video has no poster of this size. Supply a frame as a JPEG or WebP with ' +
      `PUT /api/photos/${id}/preview, and its thumbnail is made from that.`,
  )
}
