import type { Semaphore } from '../../lib/semaphore.ts'
import { isVideo } from '../image-type.ts'
import type { Rendition } from '../object-paths.ts'
import { provenanceOf } from '../store/provenance.ts'
import type { Storage } from '../store/storage.ts'
import type { BareImage } from './bare-image.ts'
import { objectSource } from './byte-source.ts'
import { isSentWhole, sourcesInside, wholeSource } from './file-sources.ts'
import { MAX_SOURCE_BYTES, NoRenditionError, type Renderer, type Source } from './renderer.ts'

/** The rendition itself, and the copies that are made of it on its way to R2. */
const RESULT_BYTES = 500_000

/** A few reads of a file, and the metadata that is found in them. */
const SEARCH_BYTES = 3_000_000

export interface RenditionParts {
  readonly storage: Storage
  readonly renderer: Renderer
  readonly memory: Semaphore
}

export interface PhotoObjects {
  readonly original: R2Object
  /** The preview that its owner has supplied, if it is a thumbnail that is wanted. */
  readonly preview: R2Object | null
  readonly audience: Audience
}

/** Who has asked for a rendition: the owner by a signed link, or a guest by a share's. */
export type Audience = 'owner' | 'guests'

export interface Rendered extends BareImage {
  /** A better source failed, and may work within hours. */
  readonly isTemporary: boolean
}

/** Renders a photo from the best of its sources that Images takes, within the memory budget. */
export class PhotoRenderer {
  readonly #parts: RenditionParts

  constructor(parts: RenditionParts) {
    this.#parts = parts
  }

  async render(photo: PhotoObjects, rendition: Rendition): Promise<Rendered> {
    const { renderer, memory } = this.#parts
    let refusal: NoRenditionError | undefined

    for await (const source of this.#sourcesOf(photo)) {
      try {
        const image = await memory.run(holderOf(photo), source.memoryBytes + RESULT_BYTES, () =>
          renderer.render(source, rendition),
        )
        return { ...image, isTemporary: refusal?.isTemporary ?? false }
      } catch (error) {
        if (!(error instanceof NoRenditionError)) throw error
        if (!refusal || error.isTemporary) refusal = error
      }
    }

    const isTooLarge = photo.original.size > MAX_SOURCE_BYTES
    const reason = isTooLarge ? `is larger than ${MAX_SOURCE_BYTES / 1e6} MB and holds` : 'holds'
    throw refusal ?? new NoRenditionError(`${reason} no preview that can be used`)
  }

  /** Best first. The file is searched only once the simpler sources have failed. */
  async *#sourcesOf(photo: PhotoObjects): AsyncGenerator<Source> {
    const { original, preview } = photo
    const { storage, memory } = this.#parts
    const type = original.httpMetadata?.contentType
    const file = objectSource(storage, original)

    if (preview) yield wholeSource(objectSource(storage, preview))
    if (isVideo(type ?? '')) return
    if (isSentWhole(type, file.size)) yield wholeSource(file, type)

    yield* await memory.run(holderOf(photo), SEARCH_BYTES, () => sourcesInside(file, type))
  }
}

/**
 * Renditions have a share of memory of their own, so that a user's slow uploads do not blank their
 * grid, and their guests have another. The originals that version 1 stored name no owner, and share one.
 */
function holderOf({ original, audience }: PhotoObjects): string {
  return `renditions for the ${audience} of ${provenanceOf(original)?.owner}`
}
