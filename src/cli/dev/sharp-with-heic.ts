// What Miniflare gets when it imports sharp: see heic-hook.ts.
import { createRequire } from 'node:module'
import type { default as RealSharp, Sharp, SharpOptions } from 'sharp'
import { sniff } from '../../media/image-type.ts'

type DecodeHeic = (file: {
  buffer: Uint8Array
}) => Promise<{ width: number; height: number; data: Uint8ClampedArray }>

const require = createRequire(import.meta.url)
const sharpUrl = String(new URL(import.meta.url).searchParams.get('sharp'))
const sharp: typeof RealSharp = (await import(sharpUrl)).default

export default function sharpWithHeic(source: ArrayBuffer, options: SharpOptions): Sharp {
  const bytes = Buffer.from(source)
  if (!isHeic(bytes)) return sharp(source, options)

  // Miniflare wants a pipeline at once, so it gets one that waits for its input. A file that cannot
  // be decoded goes in as it is, and sharp refuses it as it does any damaged image.
  const pipeline = sharp(options)
  toPng(bytes).then(
    (png) => pipeline.end(png),
    () => pipeline.end(bytes),
  )
  return pipeline
}

function isHeic(bytes: Uint8Array): boolean {
  try {
    return ['image/heic', 'image/heif'].includes(sniff(bytes))
  } catch {
    return false
  }
}

/** The decoder turns the pixels upright. It is large, so it is loaded for the first HEIC. */
async function toPng(buffer: Uint8Array): Promise<Buffer> {
  const decode: DecodeHeic = require('heic-decode')
  const { width, height, data } = await decode({ buffer })

  return sharp(data, { raw: { width, height, channels: 4 } })
    .png({ compressionLevel: 0 })
    .toBuffer()
}
