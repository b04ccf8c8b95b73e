import { thumbHashToAverageRGBA } from 'thumbhash'
import type { GuestPhoto } from './gallery.ts'

/** A panorama or a long screenshot is cropped to these, in the grid alone. */
const [NARROWEST, WIDEST] = [0.4, 3]
const UNKNOWN_SHAPE = 4 / 3

export function tileId(photo: GuestPhoto): string {
  return `photo-${photo.id}`
}

/** CSS that gives each tile its photo's shape and colour. It holds only ids and numbers. */
export function tileStyles(photos: readonly GuestPhoto[]): string {
  const rules = photos.map((photo) => `#${tileId(photo)}{--shape:${shapeOf(photo)};${tint(photo)}}`)
  return rules.join('')
}

function shapeOf({ width, height }: GuestPhoto): string {
  const shape = width && height ? width / height : UNKNOWN_SHAPE
  return Math.min(Math.max(shape, NARROWEST), WIDEST).toFixed(3)
}

function tint({ thumbhash }: GuestPhoto): string {
  if (!thumbhash) return ''

  const bytes = Uint8Array.from(atob(thumbhash), (char) => char.charCodeAt(0))
  const { r, g, b, a } = thumbHashToAverageRGBA(bytes)
  return `--tint:rgb(${[r, g, b].map((part) => Math.round(part * 255)).join(' ')}/${a.toFixed(2)})`
}
