import { PREVIEW_SIZES, RENDITIONS, type Rendition } from '../../media/object-paths.ts'

/** How long a public image may outlast the look-up that allowed it, in all caches together. */
const LIFETIME_MS = 5 * 60_000

/** Our own header, since Cloudflare's settings may rewrite a cached answer's `Cache-Control`. */
const CHECKED_AT = 'X-Checked-At'

export interface PublicImage {
  readonly type: string
  readonly size: number
  readonly etag: string
  readonly body: ReadableStream
  /** When Postgres was asked whether it is public, in epoch milliseconds. */
  readonly checkedAt: number
}

/** What is left of an image's lifetime for the next cache. */
export function secondsLeft({ checkedAt }: Pick<PublicImage, 'checkedAt'>): number {
  const age = Math.max(Date.now() - checkedAt, 0)
  return Math.max(Math.floor((LIFETIME_MS - age) / 1000), 0)
}

/** Public images in this data centre's cache. It only saves work, so its failure is a miss. */
export class PublicCache {
  readonly #origin: string

  constructor(origin: string) {
    this.#origin = origin
  }

  async find(id: string, rendition: Rendition): Promise<PublicImage | undefined> {
    const found = await caches.default.match(this.#keyOf(id, rendition)).catch(() => undefined)
    if (!found?.body) return undefined

    const image = {
      type: found.headers.get('Content-Type') ?? '',
      size: Number(found.headers.get('Content-Length')),
      etag: found.headers.get('ETag') ?? '',
      body: found.body,
      checkedAt: Number(found.headers.get(CHECKED_AT)),
    }
    if (secondsLeft(image) > 0) return image

    await found.body.cancel()
    return undefined
  }

  /**
   * Streams the image into the cache, and gives the cache's copy, if it kept one. Sending one stream
   * to both the cache and the client would buffer it for as long as a slow client likes.
   */
  async keep(
    id: string,
    rendition: Rendition,
    image: PublicImage,
  ): Promise<PublicImage | undefined> {
    // Cloudflare keeps nothing for these hosts, so the image would only be read twice.
    if (this.#origin.endsWith('.workers.dev')) return image

    const headers = {
      'Cache-Control': `public, max-age=${secondsLeft(image)}`,
      'Content-Length': String(image.size),
      'Content-Type': image.type,
      ETag: image.etag,
      [CHECKED_AT]: String(image.checkedAt),
    }
    const copy = new Response(image.body, { headers })

    await caches.default.put(this.#keyOf(id, rendition), copy).catch(() => undefined)
    return this.find(id, rendition)
  }

  /** Other data centres keep their copies until those expire. */
  async forget(id: string): Promise<void> {
    const keys = [...RENDITIONS, ...PREVIEW_SIZES].map((rendition) => this.#keyOf(id, rendition))
    await Promise.allSettled(keys.map((key) => caches.default.delete(key)))
  }

  #keyOf(id: string, rendition: Rendition): string {
    return `${this.#origin}/public/${id}/${rendition}`
  }
}
