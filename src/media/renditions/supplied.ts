import { DomainError, ValidationError } from '../../errors.ts'
import { MetadataScanner } from '../metadata/scanner.ts'
import type { Suppliable } from '../object-paths.ts'
import { type BareImage, bareImage, formatOf } from './bare-image.ts'
import { isAnimatedWebp } from './bare-webp.ts'
import { memorySource } from './byte-source.ts'
import { LONGEST_SIDE } from './resizing.ts'

/** A rendition that an app has made, less its metadata. Throws unless it can be served as one. */
export async function checkSupplied(file: Uint8Array, rendition: Suppliable): Promise<BareImage> {
  const format = formatOf(file)
  if (format === undefined) {
    throw new DomainError('unsupported_type', `Send the ${rendition} as a JPEG or WebP image.`)
  }

  const { name, type } = format
  if (type === 'image/webp' && isAnimatedWebp(file)) throw invalid('is animated. Send one frame')

  const scanner = new MetadataScanner(type)
  scanner.feed(file)
  const { width, height, orientation } = await scanner.finish(memorySource(file).read)

  const image = bareImage(file)
  if (image === null || width === null || height === null) {
    throw invalid(`is cut off or damaged, or is not an ordinary ${name}`)
  }
  if (orientation !== null && orientation !== 1) {
    throw invalid(`has EXIF orientation ${orientation}. Turn its pixels upright instead`)
  }

  const side = LONGEST_SIDE[rendition]
  if (Math.max(width, height) > side) {
    throw invalid(`is ${width} × ${height} pixels, and a ${rendition} fits in ${side} × ${side}`)
  }
  return image
}

function invalid(message: string): ValidationError {
  return new ValidationError([{ field: 'file', message }])
}
