import { BusyError, UnavailableError } from '../../errors.ts'
import { WaitingLine } from '../../lib/waiting-line.ts'
import { noRenditionPath, originalPath, type Rendition, renditionPath } from '../object-paths.ts'
import { provenanceOf } from '../store/provenance.ts'
import { present, type Storage } from '../store/storage.ts'
import { MAX_SOURCE_BYTES, NoRenditionError, type Rendered, type Renderer } from './renderer.ts'

/** After this, a file that had no rendition is tried again: the service may have learnt its format. */
const REMEMBERED_MS = 30 * 24 * 60 * 60 * 1000

/** While the service fails on a photo, an isolate tries it this often in a minute, and no more. */
const TRIES_A_MINUTE = 3
const MAX_FAILING_PHOTOS = 2000

/** As long as the first request for a rendition can wait for memory. */
const PATIENCE_MS = 60_000

/** The rendition itself, and the copies that are made of it on its way to R2. */
const RESULT_BYTES = 500_000

interface Parts {
  readonly storage: Storage
  readonly renderer: Renderer
  readonly memory: WaitingLine
}

/**
 * Makes each rendition once. A link needs no token, so this is all that bounds the Images bill:
 * requests for one rendition take turns, and the first leaves either it or a note in the bucket.
 */
export class RenditionMaker {
  readonly #parts: Parts
  readonly #turns = new WaitingLine({
    mayStart: ({ held }) => held === 0,
    patienceMs: PATIENCE_MS,
    refusal: () => new BusyError('This image is still being made.'),
  })
  /** When each of a photo's latest tries failed, by its id. */
  readonly #failures = new Map<string, number[]>()

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** Returns once the rendition is in the bucket. Throws `no_rendition` if there can be none. */
  async make(id: string, rendition: Rendition, original: R2Object): Promise<void> {
    if (original.size > MAX_SOURCE_BYTES) {
      throw new NoRenditionError(`is larger than ${MAX_SOURCE_BYTES / 1e6} MB`)
    }

    const path = renditionPath(id, rendition)
    await this.#turns.run(path, 1, async () => {
      const [made, note] = await Promise.all([this.#head(path), this.#head(noRenditionPath(id))])
      if (made) return
      if (note && Date.now() - note.uploaded.getTime() < REMEMBERED_MS) {
        throw new NoRenditionError(note.customMetadata?.reason ?? 'cannot be decoded')
      }

      const { type, bytes } = await this.#renderOrRemember(id, rendition, original)
      await this.#keep(id, path, bytes, { httpMetadata: { contentType: type } })
    })
  }

  async #renderOrRemember(id: string, rendition: Rendition, original: R2Object): Promise<Rendered> {
    const recent = (this.#failures.get(id) ?? []).filter((at) => Date.now() - at < 60_000)
    if (recent.length >= TRIES_A_MINUTE) throw new UnavailableError('images')

    try {
      return await this.#render(id, rendition, original)
    } catch (error) {
      if (error instanceof NoRenditionError) {
        await this.#keep(id, noRenditionPath(id), '', { customMetadata: { reason: error.reason } })
      } else if (!(error instanceof BusyError)) {
        if (this.#failures.size >= MAX_FAILING_PHOTOS) this.#failures.clear()
        this.#failures.set(id, [...recent, Date.now()])
      }
      throw error
    }
  }

  /** The Images binding reads its whole input into the isolate. */
  #render(id: string, rendition: Rendition, original: R2Object): Promise<Rendered> {
    const { storage, renderer, memory } = this.#parts
    const source = {
      type: original.httpMetadata?.contentType,
      open: async () => present(await storage((bucket) => bucket.get(originalPath(id)))).body,
    }

    // Renditions have a share of their own, so that a user's slow uploads do not blank their grid.
    // The originals that version 1 stored name no owner, and share one.
    const holder = `renditions of ${provenanceOf(original)?.owner}`
    return memory.run(holder, original.size + RESULT_BYTES, () =>
      renderer.render(source, rendition),
    )
  }

  async #keep(
    id: string,
    path: string,
    content: Uint8Array | string,
    options: R2PutOptions,
  ): Promise<void> {
    const { storage } = this.#parts

    try {
      await storage((bucket) => bucket.put(path, content, options))
    } catch (error) {
      // R2 allows one write a second to a key. If another isolate has just stored the same thing,
      // this failure does not matter.
      if ((await this.#head(path)) === null) throw error
    }

    // If the photo was deleted meanwhile, that deletion missed this object, so remove it now.
    if ((await this.#head(originalPath(id))) === null)
      await storage((bucket) => bucket.delete(path))
  }

  #head(path: string): Promise<R2Object | null> {
    return this.#parts.storage((bucket) => bucket.head(path))
  }
}
