import type { Size } from '../metadata/values.ts'
import type { Rendition } from '../object-paths.ts'

export const LONGEST_SIDE: Record<Rendition, number> = {
  preview: 1600,
  thumbnail: 400,
  square: 400,
  large: 8000,
}

const MAX_PIXELS = 8_000_000

/** What Images is to do. Only `square` and `large` depend on the source's size. None is enlarged. */
export function transformFor(rendition: Rendition, source?: Size): ImageTransform {
  const side = LONGEST_SIDE[rendition]
  const { width, height } = source ?? { width: 1, height: 1 }
  const [shorter, longer] = [Math.min(width, height), Math.max(width, height)]

  if (rendition === 'square') {
    return source ? box(Math.min(side, shorter), 'cover') : box(side, 'crop')
  }

  // The shorter side is rounded down first, so that the service's rounding cannot add pixels.
  const across = Math.max(1, Math.floor(Math.sqrt((MAX_PIXELS * shorter) / longer)))
  return box(Math.min(side, Math.floor((across * longer) / shorter)), 'scale-down')
}

/** A square box fits the picture whichever way it is turned. */
function box(side: number, fit: ImageTransform['fit']): ImageTransform {
  return { width: side, height: side, fit }
}
