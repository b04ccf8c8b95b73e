import { DomainError, UnavailableError } from '../../errors.ts'
import { withDeadline } from '../deadline.ts'
import type { Rendition } from '../object-paths.ts'
import { withOrientationFirst } from './png-orientation.ts'
import { soundImage } from './sound-image.ts'

export const LONGEST_SIDE: Record<Rendition, number> = { preview: 1600, thumbnail: 400 }

/** The most that the Images binding takes. */
export const MAX_SOURCE_BYTES = 20_000_000

/** The Images service's error codes for: not an image, too many pixels, an unsupported format. */
const REFUSALS: readonly unknown[] = [9412, 9413, 9520]

/**
 * These mean that the file cannot be decoded, or that the service itself failed. The live service
 * answers the first, and the local one the second.
 */
const UNEXPLAINED: readonly unknown[] = [9516, 9523]

/** The file is too large for the service, or its transfer broke off. */
const TOO_LARGE = 9402

/** The free plan's 5,000 a month are used up, or the account's billing does not allow the binding. */
const NOT_PAID_FOR: readonly unknown[] = [9422, 9432]

export interface Source {
  readonly type?: string | undefined
  /** What it takes to hold it: the Images binding reads its whole input into the isolate. */
  readonly memoryBytes: number
  readonly open: () => Promise<ReadableStream<Uint8Array>>
}

export interface Rendered {
  readonly type: string
  readonly bytes: Uint8Array
}

/** A failure that may be the file's fault, or may not happen again. */
interface Doubt {
  readonly code: unknown
}

/** The file is at fault, so another try would end the same way. */
export class NoRenditionError extends DomainError {
  override readonly name: string = 'NoRenditionError'
  /** It follows the words "its file". */
  readonly reason: string

  constructor(reason: string) {
    const cause = `This photo has no preview or thumbnail, because its file ${reason}.`
    super('no_rendition', `${cause} Use the original, or supply a preview.`)
    this.reason = reason
  }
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
    const open =
      source.type === 'image/png'
        ? await withDeadline('storage', this.#timeoutMs, withOrientationFirst(source.open))
        : source.open

    const first = await this.#attempt(await open(), rendition)
    if ('bytes' in first) return first

    // The verdict is remembered, so make sure of it: the fault is in the photo only if an image that
    // is known to be good works, and the photo then fails again.
    if (first.code !== TOO_LARGE) await this.#checkService(rendition)

    const second = await this.#attempt(await open(), rendition)
    if ('bytes' in second) return second
    throw new NoRenditionError(second.code === TOO_LARGE ? 'is too large' : 'cannot be decoded')
  }

  /** Throws unless the service answers. It makes no transformation, and so is free. */
  async ping(): Promise<void> {
    await withDeadline('images', this.#timeoutMs, this.#images.info(soundImage()))
  }

  async #checkService(rendition: Rendition): Promise<void> {
    await withDeadline('images', this.#timeoutMs, this.#resize(soundImage(), rendition)).catch(
      (failure: unknown) => {
        const cause = new Error('A sound image failed too', { cause: failure })
        throw new UnavailableError('images', { cause })
      },
    )
  }

  async #attempt(
    image: ReadableStream<Uint8Array>,
    rendition: Rendition,
  ): Promise<Rendered | Doubt> {
    try {
      return await withDeadline('images', this.#timeoutMs, this.#resize(image, rendition))
    } catch (error) {
      if (error instanceof UnavailableError) throw error

      const code = error instanceof Error && 'code' in error ? error.code : undefined
      if (code === TOO_LARGE || UNEXPLAINED.includes(code)) return { code }
      if (REFUSALS.includes(code)) throw new NoRenditionError('cannot be decoded')

      const advice = `Images answered ${code}. This account needs the Images Paid plan.`
      const cause = NOT_PAID_FOR.includes(code) ? new Error(advice, { cause: error }) : error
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
