import { readFile, stat } from 'node:fs/promises'
import { createRequire } from 'node:module'
import type { Sharp } from 'sharp'
import { rgbaToThumbHash } from 'thumbhash'
import { isVideo } from '../../media/image-type.ts'
import type { MediaFile } from './files.ts'

const HASHED_SIDE = 100

/** With one file at a time, these bound the memory. They admit a phone's 50 megapixels. */
const MAX_FILE_BYTES = 100_000_000
const MAX_PIXELS = 52_000_000

/** A JPEG is shrunk as it is read. */
const MAX_JPEG_PIXELS = 4 * MAX_PIXELS

interface HeicImage {
  readonly width: number
  readonly height: number
  decode(): Promise<{ data: Uint8ClampedArray }>
}

interface HeicDecoder {
  all(file: { buffer: Uint8Array }): Promise<HeicImage[] & { dispose(): void }>
}

let queue: Promise<unknown> = Promise.resolve()

/** Undefined for a video, and for an image that is too large or cannot be decoded. */
export async function thumbhashOf(file: MediaFile): Promise<string | undefined> {
  if (isVideo(file.type)) return undefined

  const turn = queue.then(() => hash(file)).catch(() => undefined)
  queue = turn
  return turn
}

async function hash(file: MediaFile): Promise<string | undefined> {
  if ((await stat(file.location)).size > MAX_FILE_BYTES) return undefined

  const { data, info } = await (await open(file))
    .resize(HASHED_SIDE, HASHED_SIDE, { fit: 'inside' })
    .toColourspace('srgb')
    .ensureAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true })
  return Buffer.from(rgbaToThumbHash(info.width, info.height, data)).toString('base64')
}

/** The decoders are loaded late, so a machine on which one cannot run still uploads. */
async function open({ location, type }: MediaFile): Promise<Sharp> {
  const { default: sharp } = await import('sharp')
  const buffer = await readFile(location)
  sharp.cache(false)

  if (type !== 'image/heic' && type !== 'image/heif') {
    const limitInputPixels = type === 'image/jpeg' ? MAX_JPEG_PIXELS : MAX_PIXELS
    return sharp(buffer, { autoOrient: true, failOn: 'none', limitInputPixels })
  }

  // sharp's binaries cannot decode HEIC. This decoder turns the pixels upright.
  const decoder: HeicDecoder = createRequire(import.meta.url)('heic-decode')
  const images = await decoder.all({ buffer })
  try {
    const [image] = images
    if (!image || image.width * image.height > MAX_PIXELS) throw new Error('It is too large.')

    const { data } = await image.decode()
    return sharp(data, { raw: { width: image.width, height: image.height, channels: 4 } })
  } finally {
    images.dispose()
  }
}
