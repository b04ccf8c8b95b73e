// Magnifies and pans the photo, and fetches its large picture on the first zoom.
import { currentSlide, linkOf, stage, viewer } from './screen.js'

/** @typedef {{ x: number, y: number }} Point */

const PREVIEW_SIDE = 1600
const CLICK_SCALE = 2.5
const LEAST_LIMIT = 4

/** The slide's scale, and how far its centre is from the stage's. */
const view = { scale: 1, x: 0, y: 0 }

export function isZoomed() {
  return view.scale > 1
}

/**
 * Goes in, at least so far that a panorama fills the screen, or else all the way out.
 * @param {Point} [at] a point in the window, which stays where it is
 */
export function toggleZoom(at) {
  const size = fittedSize()
  if (!size) return

  const filling = Math.max(stage.clientWidth / size.width, stage.clientHeight / size.height)
  stage.classList.add('is-settling')
  zoomBy(isZoomed() ? 0 : Math.max(CLICK_SCALE, filling), at)
}

/**
 * @param {number} factor
 * @param {Point} [at] a point in the window, which stays where it is
 */
export function zoomBy(factor, at) {
  const size = fittedSize()
  if (!size) return

  const most = Math.max(LEAST_LIMIT, 2 * size.fullScale)
  const scale = clamp(view.scale * factor, 1, most)
  const { left, top, width, height } = stage.getBoundingClientRect()
  const [x, y] = at ? [at.x - left - width / 2, at.y - top - height / 2] : [0, 0]
  const growth = scale / view.scale - 1

  view.scale = scale
  panBy((view.x - x) * growth, (view.y - y) * growth)
  if (isZoomed()) sharpen()
}

/**
 * It stops at the photo's edges.
 * @param {number} across
 * @param {number} down
 */
export function panBy(across, down) {
  const { width = 0, height = 0 } = fittedSize() ?? {}
  const spareX = Math.max(0, width * view.scale - stage.clientWidth) / 2
  const spareY = Math.max(0, height * view.scale - stage.clientHeight) / 2

  view.x = clamp(view.x + across, -spareX, spareX)
  view.y = clamp(view.y + down, -spareY, spareY)
  currentSlide().style.transform = `translate(${view.x}px, ${view.y}px) scale(${view.scale})`
  viewer.classList.toggle('is-zoomed', isZoomed())
}

function picture() {
  const image = currentSlide().querySelector('img')
  return linkOf('zoom') && image?.naturalWidth ? image : undefined
}

/** The picture's size before any zoom, and the scale at which the original would be pixel for pixel. */
function fittedSize() {
  const image = picture()
  if (!image) return undefined

  const { clientWidth, clientHeight, naturalWidth, naturalHeight } = image
  const fit = Math.min(clientWidth / naturalWidth, clientHeight / naturalHeight)
  const [width, height] = [naturalWidth * fit, naturalHeight * fit]
  return { width, height, fullScale: longestSideOf(image) / Math.max(width, height) }
}

/**
 * Of the original, which the server gives as the image's `width` and `height`.
 * @param {HTMLImageElement} image
 */
function longestSideOf(image) {
  return Math.max(Number(image.getAttribute('width')), Number(image.getAttribute('height')))
}

async function sharpen() {
  const image = picture()
  if (!image || image.dataset.size || longestSideOf(image) <= PREVIEW_SIDE) return
  image.dataset.size = 'large'

  const large = /** @type {HTMLImageElement} */ (image.cloneNode())
  large.src = linkOf('zoom') ?? ''
  try {
    await large.decode()
    image.replaceWith(large)
  } catch {
    // The preview stays.
  }
}

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most)
}

viewer.addEventListener('leaving', () => zoomBy(0))
new ResizeObserver(() => panBy(0, 0)).observe(stage)
