import { BusyError, DomainError } from '../../errors.ts'
import { BoundedMap } from '../../lib/bounded-map.ts'
import { toHex } from '../../lib/bytes.ts'
import { Semaphore } from '../../lib/semaphore.ts'
import { MAX_LINK_LIFETIME_MS } from '../image-links.ts'
import { isVideo } from '../image-type.ts'
import {
  noRenditionPath,
  originalPath,
  PREVIEW_SIZES,
  type Rendition,
  renditionPath,
  type Suppliable,
} from '../object-paths.ts'
import { present } from '../store/storage.ts'
import {
  ageOf,
  type Earlier,
  hasExpired,
  isNoted,
  isOutdated,
  isRationed,
  isUnreviewed,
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
import { RenditionObjects } from './rendition-objects.ts'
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
  readonly #objects: RenditionObjects
  readonly #renderer: PhotoRenderer
  /** The `version` of each young rendition whose original this isolate has seen since the write. */
  readonly #checked = new BoundedMap<string, true>(MAX_CHECKED)
  readonly #turns = new Semaphore({
    canGrant: ({ held }) => held === 0,
    timeoutMs: QUEUE_TIMEOUT_MS,
    busyError: () => new BusyError('This image is still being made.'),
  })

  constructor(parts: RenditionParts) {
    this.#objects = new RenditionObjects(parts.storage)
    this.#renderer = new PhotoRenderer(parts)
  }

  /** Keeps a rendition that the owner has made, in place of any other. The rest follow a preview. */
  async supply(id: string, rendition: Suppliable, file: Uint8Array): Promise<void> {
    const objects = this.#objects
    const { type, bytes } = await checkSupplied(file, rendition)
    const path = renditionPath(id, rendition)
    const earlier = await objects.head(path)

    if (rendition === 'preview') await this.#retireThumbnailOf(id, earlier, bytes)

    const { tries = '0' } = originIn(earlier)
    const customMetadata: Origin = { supplied: 'true', tries }
    const options = { httpMetadata: { contentType: type }, customMetadata }
    const stored = present(await objects.write(id, path, bytes, options))
    this.#checked.set(stored.version, true)

    if (rendition === 'preview') {
      const followers = ['thumbnail', ...PREVIEW_SIZES] as const
      await Promise.all(followers.map((other) => objects.retireIfOutdated(id, other, stored)))
    }
  }

  /** Whether a stored rendition may be served as it is. Throws `not_found` if its photo is gone. */
  async mayServe(id: string, kept: R2Object, audience: Audience): Promise<boolean> {
    if (originIn(kept).stale || hasExpired(kept) || isUnreviewed(kept)) return false

    // A deletion misses a rendition that is written just then, so a young one needs a look at its
    // original. An old one has no link left. For a guest, Postgres has just found the photo.
    const isOld = ageOf(kept) > MAX_LINK_LIFETIME_MS
    if (isOld || audience === 'guests' || this.#checked.has(kept.version)) return true

    present(await this.#objects.head(originalPath(id)))
    if (originIn(kept).preview && isOutdated(kept, await this.#objects.suppliedPreview(id))) {
      return false
    }

    this.#checked.set(kept.version, true)
    return true
  }

  /**
   * Returns once the rendition is in the bucket, or the supplied preview has to stand in for it.
   * Throws `no_rendition` if there can be none.
   */
  async make(id: string, rendition: Rendition, audience: Audience): Promise<void> {
    const objects = this.#objects
    const path = renditionPath(id, rendition)
    const original = present(await objects.head(originalPath(id)))

    await this.#turns.run(path, 1, async () => {
      const [found, note, preview] = await Promise.all([
        objects.head(path),
        objects.head(noRenditionPath(id)),
        rendition === 'preview' ? null : objects.suppliedPreview(id),
      ])
      const photo = { original, preview, audience }
      const made = found && (await this.#review(id, found, photo))
      const isRight = made !== null && !originIn(made).stale

      if (isRight && !hasExpired(made)) return
      if (preview === null && isVideo(original.httpMetadata?.contentType ?? '')) throw noPoster(id)
      // A supplied preview is within the large size as it is.
      if (preview && rendition === 'large') return

      try {
        await this.#renderOrNote(id, rendition, photo, { made, note })
      } catch (error) {
        // One that was made from a lesser source is better than none.
        if (!(isRight && error instanceof NoRenditionError)) throw error
      }
    })
  }

  async #renderOrNote(
    id: string,
    rendition: Rendition,
    photo: PhotoObjects,
    earlier: Earlier,
  ): Promise<void> {
    const objects = this.#objects
    const { preview } = photo
    const { made, note } = earlier
    const refusal = new NoRenditionError(originIn(note).reason ?? 'cannot be decoded')

    if (isNoted(note, rendition, preview)) throw refusal
    if (isRationed(earlier)) {
      if (made === null) throw refusal
      return
    }

    const originAfter = ({ isTemporary }: { isTemporary: boolean }): Origin => ({
      ...(preview && { preview: preview.etag, tries: String(previewsTried(earlier) + 1) }),
      ...(isTemporary && { temporary: 'true' }),
    })

    const image = await this.#renderer.render(photo, rendition).catch(async (error: unknown) => {
      if (error instanceof NoRenditionError) {
        const { reason } = error
        const customMetadata = { ...originAfter(error), version: NOTE_VERSION, reason, rendition }
        await objects.write(id, noRenditionPath(id), '', { customMetadata })
      }
      throw error
    })

    const origin = { ...originAfter(image), shownTo: image.shownTo }
    const stored = await objects.replace(id, renditionPath(id, rendition), made, image, origin)
    if (stored) this.#checked.set(stored.version, true)

    // A preview that was supplied meanwhile found nothing to retire.
    const latest = rendition === 'preview' ? null : await objects.suppliedPreview(id)
    if (latest && latest.etag !== preview?.etag) {
      await objects.retireIfOutdated(id, rendition, latest)
    }
  }

  /** Retires a rendition that may show the wrong picture, and strips one that a release stored. */
  async #review(id: string, found: R2Object, photo: PhotoObjects): Promise<R2Object | null> {
    const isWrong = isOutdated(found, photo.preview)
    if (!isWrong && !isUnreviewed(found)) return found

    const image = isWrong ? null : await this.#renderer.salvage(photo, found)
    const origin: Origin = { ...originIn(found), shownTo: 'anyone' }

    if (image) await this.#objects.replace(id, found.key, found, image, origin)
    else await this.#objects.retire(id, found)
    return this.#objects.head(found.key)
  }

  /** When an app replaces its own preview, its own thumbnail too still shows the old picture. */
  async #retireThumbnailOf(id: string, preview: R2Object | null, next: Uint8Array): Promise<void> {
    if (!originIn(preview).supplied) return

    // R2's ETag is the MD5 of the object.
    if (preview?.etag === toHex(new Uint8Array(await crypto.subtle.digest('MD5', next)))) return

    const thumbnail = await this.#objects.head(renditionPath(id, 'thumbnail'))
    if (thumbnail && originIn(thumbnail).supplied) await this.#objects.retire(id, thumbnail)
  }
}

/** Not a NoRenditionError, which is remembered and cached: the poster may come at any moment. */
function noPoster(id: string): DomainError {
  return new DomainError(
    'no_rendition',
    'This video has no poster of this size. Supply a frame as a JPEG or WebP with ' +
      `PUT /api/photos/${id}/preview, and its thumbnail is made from that.`,
  )
}
