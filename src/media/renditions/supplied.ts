import { DomainError, ValidationError } from '../../errors.ts'
import { tagAt } from '../../lib/bytes.ts'
import { MetadataScanner } from '../metadata/scanner.ts'
import type { Rendition } from '../object-paths.ts'
import { bareJpeg } from './bare-jpeg.ts'
import { bareWebp, isAnimatedWebp } from './bare-webp.ts'
import { memorySource } from './byte-source.ts'
import { LONGEST_SIDE, type Rendered } from './renderer.ts'

const FORMATS = [
  { name: 'JPEG', type: 'image/jpeg', start: /^\xff\xd8\xff/, bare: bareJpeg },
  { name: 'WebP', type: 'image/webp', start: /^RIFF.{4}WEBP/s, bare: bareWebp },
] as const

/** A rendition that an app has made, less its metadata. Throws unless it can be served as one. */
export async function checkSupplied(file: Uint8Array, rendition: Rendition): Promise<Rendered> {
  const format = FORMATS.find(({ start }) => start.test(tagAt(file, 0, 12)))
  if (format === undefined) {
    throw new DomainError('unsupported_type', `Send the ${rendition} as a JPEG or WebP image.`)
  }

  const { name, type } = format
  if (type === 'image/webp' && isAnimatedWebp(file)) throw invalid('is animated. Send one frame')

  const scanner = new MetadataScanner(type)
  scanner.feed(file)
  const { width, height, orientation } = await scanner.finish(memorySource(file).read)

  const bytes = format.bare(file)
  if (bytes === null || width === null || height === null) {
    throw invalid(`is cut off or damaged, or is not an ordinary ${name}`)
  }
  if (orientation !== null && orientation !== 1) {
    throw invalid(`has EXIF orientation ${orientation}. Turn its pixels upright instead`)
  }

  const side = LONGEST_SIDE[rendition]
  if (Math.max(width, height) > side) {
    throw invalid(`is ${width} × ${height} pixels, and a ${rendition} fits in ${side} × ${side}`)
  }
  return { type, bytes }
}

function invalid(message: string): ValidationError {
  return new ValidationError([{ field: 'file', message }])
}
