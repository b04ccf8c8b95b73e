import { BusyError, DomainError } from '../../errors.ts'
import { BoundedMap } from '../../lib/bounded-map.ts'
import { Semaphore } from '../../lib/semaphore.ts'
import { MAX_LINK_LIFETIME_MS } from '../image-links.ts'
import { isVideo } from '../image-type.ts'
import { noRenditionPath, originalPath, type Rendition, renditionPath } from '../object-paths.ts'
import { present, type Storage } from '../store/storage.ts'
import {
  type Audience,
  type PhotoObjects,
  PhotoRenderer,
  type RenditionParts,
} from './photo-renderer.ts'
import { NoRenditionError, type Rendered } from './renderer.ts'
import { checkSupplied } from './supplied.ts'

const DAY_MS = 24 * 60 * 60 * 1000

/** After this, a file that had no rendition is tried again: the service may have learnt its format. */
const REMEMBERED_MS = 30 * DAY_MS

/** Raise this when more kinds of file get a rendition. Notes of another version are ignored. */
const NOTE_VERSION = '2'

/** A thumbnail follows this many previews of a photo at once, and after that one a day. */
const PROMPT_TRIES = 5

/** As long as the first request for a rendition can wait for memory. */
const PATIENCE_MS = 60_000

/** Past this many, all are forgotten, which costs each of them one more call to R2. */
const MAX_SETTLED = 10_000

/** The custom metadata of a rendition or a note. */
interface Origin {
  readonly supplied?: 'true'
  /** The ETag of the supplied preview that was tried, and how many have been tried so far. */
  readonly preview?: string
  readonly tries?: string
  /** That preview has been replaced since. */
  readonly stale?: 'true'
  readonly version?: string
  readonly reason?: string
}

/**
 * Makes each rendition once. A link needs no token, so this is all that bounds the Images bill:
 * requests for one rendition take turns, and the first leaves either it or a note in the bucket.
 */
export class RenditionMaker {
  readonly #storage: Storage
  readonly #renderer: PhotoRenderer
  /** The `version` of each young rendition that this isolate has checked. */
  readonly #settled = new BoundedMap<string, true>(MAX_SETTLED)
  readonly #turns = new Semaphore({
    mayStart: ({ held }) => held === 0,
    patienceMs: PATIENCE_MS,
    refusal: () => new BusyError('This image is still being made.'),
  })

  constructor(parts: RenditionParts) {
    this.#storage = parts.storage
    this.#renderer = new PhotoRenderer(parts)
  }

  /** Keeps a rendition that the owner has made, in place of any other. */
  async supply(id: string, rendition: Rendition, file: Uint8Array): Promise<void> {
    const { type, bytes } = await checkSupplied(file, rendition)
    const path = renditionPath(id, rendition)
    const options = { httpMetadata: { contentType: type }, customMetadata: { supplied: 'true' } }

    let stored: R2Object
    try {
      stored = await this.#storage((bucket) => bucket.put(path, bytes, options))
    } finally {
      // A write that failed may still have landed.
      present(await this.#originalOrClear(id, path))
    }

    await this.settle(id, stored)
    if (rendition === 'preview') await this.#markThumbnailStale(id)
  }

  /**
   * Whether a rendition may be served without a look at its original. A deletion misses only one that
   * is written just then. It was not missed if the original has been seen since the write. And if it
   * is older than any link lasts, then no link to it is left.
   */
  isSettled(kept: R2Object, audience: Audience): boolean {
    if (originOf(kept).stale) return false

    // For a guest, Postgres has just said that the photo is there.
    if (audience === 'guests') return true
    return ageOf(kept) > MAX_LINK_LIFETIME_MS || this.#settled.has(kept.version)
  }

  /** Call it after seeing the original. Returns false if the rendition has to be made again. */
  async settle(id: string, kept: R2Object): Promise<boolean> {
    if (await this.#isStale(id, kept)) return false

    this.#settled.set(kept.version, true)
    return true
  }

  /** The mark spares every other thumbnail a look at its preview each time that it is served. */
  async #markThumbnailStale(id: string): Promise<void> {
    const path = renditionPath(id, 'thumbnail')

    await this.#storage(async (bucket) => {
      const made = await bucket.get(path)
      const { preview, stale } = originOf(made)
      if (!made || !preview || stale) return made?.body.cancel()

      await bucket.put(path, await made.bytes(), {
        httpMetadata: made.httpMetadata,
        customMetadata: { ...made.customMetadata, stale: 'true' },
        onlyIf: { etagMatches: made.etag },
      })
    })
  }

  /** Whether this thumbnail was made from a supplied preview that has since been replaced. */
  async #isStale(id: string, made: R2Object): Promise<boolean> {
    const { preview } = originOf(made)
    if (preview === undefined) return false

    const current = await this.#suppliedPreview(id)
    return current !== null && current.etag !== preview
  }

  /** Returns once the rendition is in the bucket. Throws `no_rendition` if there can be none. */
  async make(
    id: string,
    rendition: Rendition,
    original: R2Object,
    audience: Audience,
  ): Promise<void> {
    const path = renditionPath(id, rendition)

    await this.#turns.run(path, 1, async () => {
      const [made, note, preview] = await Promise.all([
        this.#head(path),
        this.#head(noRenditionPath(id)),
        rendition === 'thumbnail' ? this.#suppliedPreview(id) : null,
      ])
      if (made && !(await this.#isStale(id, made))) return
      if (preview === null && isVideo(original.httpMetadata?.contentType ?? '')) throw noPoster(id)

      try {
        await this.#makeOrRemember(id, rendition, { original, preview, audience }, { made, note })
      } catch (error) {
        // The thumbnail of an earlier preview is better than none.
        if (!(made && error instanceof NoRenditionError)) throw error
      }
    })
  }

  async #makeOrRemember(
    id: string,
    rendition: Rendition,
    photo: PhotoObjects,
    { made, note }: { made: R2Object | null; note: R2Object | null },
  ): Promise<void> {
    const { preview } = photo
    const tries = Math.max(...[made, note].map((object) => Number(originOf(object).tries ?? 0)))
    const mustWait = tries >= PROMPT_TRIES && Math.min(ageOf(made), ageOf(note)) < DAY_MS

    const noted = originOf(note)
    const isNoted =
      noted.version === NOTE_VERSION &&
      noted.preview === preview?.etag &&
      ageOf(note) < REMEMBERED_MS
    if (isNoted || mustWait) throw new NoRenditionError(noted.reason ?? 'cannot be decoded')

    const origin: Origin = preview ? { preview: preview.etag, tries: String(tries + 1) } : {}
    let rendered: Rendered
    try {
      rendered = await this.#renderer.render(photo, rendition)
    } catch (error) {
      if (error instanceof NoRenditionError) {
        const customMetadata = { ...origin, version: NOTE_VERSION, reason: error.reason }
        await this.#keep(id, noRenditionPath(id), '', { customMetadata })
      }
      throw error
    }

    const kept = await this.#keep(id, renditionPath(id, rendition), rendered.bytes, {
      httpMetadata: { contentType: rendered.type },
      customMetadata: { ...origin },
      // One that has been supplied meanwhile must stay.
      onlyIf: made ? { etagMatches: made.etag } : new Headers({ 'If-None-Match': '*' }),
    })
    if (kept && !(await this.settle(id, kept))) await this.#markThumbnailStale(id)
  }

  /** Gives the object, if this call wrote it and its photo is still there. */
  async #keep(
    id: string,
    path: string,
    content: Uint8Array | string,
    options: R2PutOptions,
  ): Promise<R2Object | null> {
    const write = this.#storage((bucket) => bucket.put(path, content, options))
    const kept = await write.catch(async (error: unknown) => {
      // R2 allows one write a second to a key. If another isolate has just stored the same thing,
      // this failure does not matter.
      if ((await this.#head(path)) === null) throw error
      return null
    })
    return (await this.#originalOrClear(id, path)) && kept
  }

  /** If the photo was deleted meanwhile, that deletion missed the object at `path`, so it goes now. */
  async #originalOrClear(id: string, path: string): Promise<R2Object | null> {
    const original = await this.#head(originalPath(id))
    if (original === null) await this.#storage((bucket) => bucket.delete(path))
    return original
  }

  async #suppliedPreview(id: string): Promise<R2Object | null> {
    const preview = await this.#head(renditionPath(id, 'preview'))
    return originOf(preview).supplied ? preview : null
  }

  #head(path: string): Promise<R2Object | null> {
    return this.#storage((bucket) => bucket.head(path))
  }
}

function originOf(object: R2Object | null): Origin {
  return object?.customMetadata ?? {}
}

function ageOf(object: R2Object | null): number {
  return object ? Date.now() - object.uploaded.getTime() : Number.POSITIVE_INFINITY
}

/** Not a NoRenditionError, which is remembered and cached: the poster may come at any moment. */
function noPoster(id: string): DomainError {
  return new DomainError(
    'no_rendition',
    'This video has no poster of this size. Supply a frame as a JPEG or WebP with ' +
      `PUT /api/photos/${id}/preview, and its thumbnail is made from that.`,
  )
}
