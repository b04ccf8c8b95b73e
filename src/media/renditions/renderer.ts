import { DomainError, UnavailableError } from '../../errors.ts'
import { withDeadline } from '../deadline.ts'
import type { Size } from '../metadata/values.ts'
import type { Rendition } from '../object-paths.ts'
import { type BareImage, bareImage } from './bare-image.ts'
import { withOrientationFirst } from './png-orientation.ts'
import { transformFor } from './resizing.ts'
import { soundImage } from './sound-image.ts'

/** The most that the Images binding takes. */
export const MAX_SOURCE_BYTES = 20_000_000

/** The Images service's error codes for: not an image, too many pixels, an unsupported format. */
const REFUSALS: readonly unknown[] = [9412, 9413, 9520]

/** The file cannot be decoded, or the service itself failed. The local service answers the second. */
const UNDECODED: readonly unknown[] = [9516, 9523]

/** The file is too large for the service, or its transfer broke off. */
const TOO_LARGE = 9402

/** The work passed the service's limit of effort or of time: the file is huge, or the service busy. */
const OVERLOADED: readonly unknown[] = [9522, 9529]

/** The free plan's 5,000 a month are used up, or the account's billing does not allow the binding. */
const NOT_PAID_FOR: readonly unknown[] = [9422, 9432]

export interface Source {
  readonly type?: string | undefined
  readonly size?: Size | undefined
  /** Anyone, unless it says otherwise. */
  readonly shownTo?: 'anyone' | 'owner' | 'nobody'
  /** What it takes to hold it: the Images binding reads its whole input into the isolate. */
  readonly memoryBytes: number
  readonly open: () => Promise<ReadableStream<Uint8Array>>
}

/** Images did not take the file, though the service is not known to be down. */
export class NoRenditionError extends DomainError {
  override readonly name: string = 'NoRenditionError'
  /** It follows the words "its file". */
  readonly reason: string
  /** The service may have been busy, so another try may work within hours. */
  readonly isTemporary: boolean

  constructor(reason: string, { isTemporary = false } = {}) {
    const cause = `This photo has no preview or thumbnail, because its file ${reason}.`
    super('no_rendition', `${cause} Use the original, or supply a preview.`)
    this.reason = reason
    this.isTemporary = isTemporary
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

  async render(source: Source, rendition: Rendition): Promise<BareImage> {
    const open =
      source.type === 'image/png'
        ? await withDeadline('storage', this.#timeoutMs, withOrientationFirst(source.open))
        : source.open

    const transform = transformFor(rendition, source.size)
    const first = await this.#attempt(await open(), transform)
    if ('bytes' in first) return first

    // A verdict is remembered, so make sure of it: the photo must fail twice. Unless the code points
    // to its size, an image that is known to be good must also work in between.
    if (first.code !== TOO_LARGE && !OVERLOADED.includes(first.code)) await this.#checkService()

    const second = await this.#attempt(await open(), transform)
    if ('bytes' in second) return second

    if (second.code === TOO_LARGE) throw new NoRenditionError('is too large')
    if (UNDECODED.includes(second.code)) throw new NoRenditionError('cannot be decoded')
    throw new NoRenditionError('could not be resized just now', { isTemporary: true })
  }

  /** Throws unless the service answers. It makes no transformation, and so is free. */
  async ping(): Promise<void> {
    await withDeadline('images', this.#timeoutMs, this.#images.info(soundImage()))
  }

  async #checkService(): Promise<void> {
    await this.#resize(soundImage(), transformFor('thumbnail')).catch((failure: unknown) => {
      const cause = new Error('A sound image failed too', { cause: failure })
      throw new UnavailableError('images', { cause })
    })
  }

  /** Throws for a failure whose cause is certain. For any other it returns the code, if there is one. */
  async #attempt(
    image: ReadableStream<Uint8Array>,
    transform: ImageTransform,
  ): Promise<BareImage | { code: unknown }> {
    try {
      return await this.#resize(image, transform)
    } catch (error) {
      const { code } = error as { code?: unknown }
      if (REFUSALS.includes(code)) throw new NoRenditionError('cannot be decoded')
      if (!NOT_PAID_FOR.includes(code)) return { code }

      const advice = `Images answered ${code}. This account needs the Images Paid plan.`
      throw new UnavailableError('images', { cause: new Error(advice, { cause: error }) })
    }
  }

  /** The service turns the pixels upright. It may keep some metadata, such as the copyright. */
  async #resize(image: ReadableStream<Uint8Array>, transform: ImageTransform): Promise<BareImage> {
    const file = this.#images
      .input(image)
      .transform(transform)
      .output({ format: 'image/webp', quality: 80, anim: false })
      .then((result) => result.response().bytes())

    const bare = bareImage(await withDeadline('images', this.#timeoutMs, file))
    if (bare === null) throw new Error('The result is not a whole, still WebP.')
    return bare
  }
}
