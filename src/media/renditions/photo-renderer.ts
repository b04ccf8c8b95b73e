import type { Semaphore } from '../../lib/semaphore.ts'
import { isVideo } from '../image-type.ts'
import type { Size } from '../metadata/values.ts'
import type { Rendition } from '../object-paths.ts'
import { provenanceOf } from '../store/provenance.ts'
import type { Storage } from '../store/storage.ts'
import { type BareImage, bareImage } from './bare-image.ts'
import { memorySource, objectSource } from './byte-source.ts'
import { contentsOf, isSentWhole, readSize, sourcesInside, wholeSource } from './file-sources.ts'
import { MAX_SOURCE_BYTES, NoRenditionError, type Renderer, type Source } from './renderer.ts'

/** The rendition itself, and the copies that are made of it on its way to R2. */
const RESULT_BYTES = 500_000
const LARGE_RESULT_BYTES = 10_000_000

/** A few reads of a file, and the metadata that is found in them. */
const SEARCH_BYTES = 3_000_000

export interface RenditionParts {
  readonly storage: Storage
  readonly renderer: Renderer
  readonly memory: Semaphore
}

export interface PhotoObjects {
  readonly original: R2Object
  /** The preview that its owner has supplied, unless it is the preview that is wanted. */
  readonly preview: R2Object | null
  readonly audience: Audience
}

/** Who has asked for a rendition: the owner by a signed link, or a guest by a share's. */
export type Audience = 'owner' | 'guests'

export interface Rendered extends BareImage {
  /** A better source failed, and may work within hours. */
  readonly isTemporary: boolean
  readonly shownTo: 'anyone' | 'owner'
}

/** Renders a photo from the best of its sources that Images takes, within the memory budget. */
export class PhotoRenderer {
  readonly #parts: RenditionParts

  constructor(parts: RenditionParts) {
    this.#parts = parts
  }

  async render(photo: PhotoObjects, rendition: Rendition): Promise<Rendered> {
    const { renderer, memory } = this.#parts
    const resultBytes = rendition === 'large' ? LARGE_RESULT_BYTES : RESULT_BYTES
    let refusal: NoRenditionError | undefined

    for await (const source of this.#sourcesOf(photo, rendition)) {
      try {
        const image = await memory.run(holderOf(photo), source.memoryBytes + resultBytes, () =>
          renderer.render(source, rendition),
        )
        const shownTo = source.shownTo === 'owner' ? 'owner' : 'anyone'
        return { ...image, shownTo, isTemporary: refusal?.isTemporary ?? false }
      } catch (error) {
        if (!(error instanceof NoRenditionError)) throw error
        if (!refusal || error.isTemporary) refusal = error
      }
    }

    const isTooLarge = photo.original.size > MAX_SOURCE_BYTES
    const reason = isTooLarge ? `is larger than ${MAX_SOURCE_BYTES / 1e6} MB and holds` : 'holds'
    throw refusal ?? new NoRenditionError(`${reason} no preview that can be used`)
  }

  /**
   * A rendition that version 1 or 2 made, less its metadata. Null if it may have come from an inner
   * preview that is not for everyone, or whose colours were lost. It does not say what it came from,
   * but it cannot be larger than that.
   */
  salvage(photo: PhotoObjects, rendition: R2Object): Promise<BareImage | null> {
    const { storage, memory } = this.#parts
    const { original } = photo
    const type = original.httpMetadata?.contentType

    return memory.run(holderOf(photo), SEARCH_BYTES + 3 * rendition.size, async () => {
      const bytes = await storage(async (bucket) => (await bucket.get(rendition.key))?.bytes())
      const image = bytes ? bareImage(bytes) : null
      if (image === null || isVideo(type ?? '')) return image
      if (!isSentWhole(type, original.size)) return null

      const side = longestSide(await readSize(memorySource(image.bytes), image.type))
      const { previews } = await contentsOf(objectSource(storage, original), type)
      const isSuspect = previews.some(
        ({ shownTo, size }) => shownTo !== 'anyone' && longestSide(size) >= side,
      )
      return isSuspect ? null : image
    })
  }

  /** Best first. The file is searched only once the simpler sources have failed. */
  async *#sourcesOf(photo: PhotoObjects, rendition: Rendition): AsyncGenerator<Source> {
    const { original, preview } = photo
    const { storage, memory } = this.#parts
    // A supplied preview may hide what the original shows, so it is then the only source.
    const object = preview ?? original
    const type = object.httpMetadata?.contentType
    const file = objectSource(storage, object)
    const search = <Found>(look: () => Promise<Found>): Promise<Found> =>
      memory.run(holderOf(photo), SEARCH_BYTES, look)

    if (isSentWhole(type, file.size)) {
      const needsSize = rendition === 'square' || rendition === 'large'
      yield wholeSource(
        file,
        type,
        needsSize ? await search(() => readSize(file, type)) : undefined,
      )
    }
    if (preview === null) yield* await search(() => sourcesInside(file, type))
  }
}

function longestSide(size: Size | undefined): number {
  return size ? Math.max(size.width, size.height) : 0
}

/**
 * Renditions have a share of memory of their own, so that a user's slow uploads do not blank their
 * grid, and their guests have another. The originals that version 1 stored name no owner, and share one.
 */
function holderOf({ original, audience }: PhotoObjects): string {
  return `renditions for the ${audience} of ${provenanceOf(original)?.owner}`
}
