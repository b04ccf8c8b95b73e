// Shows each photo's ThumbHash until the photo has loaded.
import { thumbHashToRGBA } from './vendor/thumbhash.js'

/** @param {ParentNode} within */
export function showPlaceholders(within) {
  for (const image of within.querySelectorAll('img')) {
    const canvas = image.dataset.thumbhash && !image.complete && drawn(image.dataset.thumbhash)
    if (!canvas) continue

    image.before(canvas)
    // It would show through a photo that is partly transparent.
    image.addEventListener('load', () => canvas.remove())
  }
}

/**
 * On a canvas, since the page's policy allows no `data:` image.
 * @param {string} thumbhash
 */
function drawn(thumbhash) {
  try {
    const { w, h, rgba } = thumbHashToRGBA(
      Uint8Array.from(atob(thumbhash), (byte) => byte.charCodeAt(0)),
    )
    const canvas = Object.assign(document.createElement('canvas'), { width: w, height: h })

    canvas.getContext('2d')?.putImageData(new ImageData(new Uint8ClampedArray(rgba), w, h), 0, 0)
    return canvas
  } catch {
    // Any client may have written it.
    return undefined
  }
}

showPlaceholders(document)
