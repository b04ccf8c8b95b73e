import { DomainError, UnavailableError } from '../../errors.ts'
import { withDeadline } from '../deadline.ts'
import type { Rendition } from '../object-paths.ts'
import { withOrientationFirst } from './png-orientation.ts'

const LONGEST_SIDE: Record<Rendition, number> = { preview: 1600, thumbnail: 400 }

/** The most that the Images binding takes. */
const MAX_SOURCE_BYTES = 20_000_000

/** The Images service's error codes for: not an image, too many pixels, an unsupported format. */
const REFUSALS: readonly unknown[] = [9412, 9413, 9520]

/** This code means either that the file cannot be decoded, or that the service itself failed. */
const UNEXPLAINED = 9523

/** A PNG of one pixel. */
const SOUND_IMAGE =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=='

interface Source {
  readonly type: string
  readonly size: number
  readonly open: () => Promise<ReadableStream<Uint8Array>>
}

interface Rendered {
  readonly type: string
  readonly bytes: Uint8Array
}

/** Makes renditions, and tells a file that can have none from a service that is failing. */
export class Renderer {
  readonly #images: ImagesBinding
  readonly #timeoutMs: number

  constructor(images: ImagesBinding, timeoutMs: number) {
    this.#images = images
    this.#timeoutMs = timeoutMs
  }

  async render(source: Source, rendition: Rendition): Promise<Rendered> {
    if (source.size > MAX_SOURCE_BYTES) {
      throw noRendition(rendition, `is larger than ${MAX_SOURCE_BYTES / 1e6} MB`)
    }

    const open =
      source.type === 'image/png'
        ? await withDeadline('storage', this.#timeoutMs, withOrientationFirst(source.open))
        : source.open

    const first = await this.#attempt(await open(), rendition)
    if (first) return first

    // Try an image that is known to be good. If that works and the photo fails again, the fault is
    // in the photo.
    if (!(await this.#attempt(soundImage(), rendition))) {
      throw new UnavailableError('images', { cause: new Error('A sound image failed too') })
    }

    const second = await this.#attempt(await open(), rendition)
    if (second) return second
    throw noRendition(rendition, 'cannot be decoded')
  }

  /** Null when the attempt failed and the service did not say why. */
  async #attempt(
    image: ReadableStream<Uint8Array>,
    rendition: Rendition,
  ): Promise<Rendered | null> {
    try {
      return await withDeadline('images', this.#timeoutMs, this.#resize(image, rendition))
    } catch (cause) {
      if (cause instanceof UnavailableError) throw cause

      const code = cause instanceof Error && 'code' in cause ? cause.code : undefined
      if (code === UNEXPLAINED) return null
      if (REFUSALS.includes(code)) throw noRendition(rendition, 'cannot be decoded')
      throw new UnavailableError('images', { cause })
    }
  }

  /** The service turns the pixels upright, and writes no metadata into WebP. */
  async #resize(image: ReadableStream<Uint8Array>, rendition: Rendition): Promise<Rendered> {
    const side = LONGEST_SIDE[rendition]
    const result = await this.#images
      .input(image)
      .transform({ width: side, height: side, fit: 'scale-down' })
      .output({ format: 'image/webp', quality: 80, anim: false })

    return { type: result.contentType(), bytes: await result.response().bytes() }
  }
}

function soundImage(): ReadableStream<Uint8Array> {
  const bytes = Uint8Array.from(atob(SOUND_IMAGE), (character) => character.charCodeAt(0))
  return new Blob([bytes]).stream()
}

function noRendition(rendition: Rendition, reason: string): DomainError {
  return new DomainError(
    'no_rendition',
    `This photo has no ${rendition}, because its file ${reason}. Use the original.`,
  )
}
