// What a mouse and fingers do on the photo: tap, swipe, drag, pinch and scroll.
import { close, move } from './moves.js'
import { isPanelOpen, setPanel } from './panel.js'
import { linkOf, stage, viewer } from './screen.js'
import { isZoomed, panBy, toggleZoom, zoomBy } from './zoom.js'

/** @typedef {import('./zoom.js').Point} Point */

const TAP_PIXELS = 8
const SWIPE_PIXELS = 50
const SLIDER_PIXELS = 80
const DOUBLE_TAP_MS = 300
const WHEEL_PIXELS_TO_DOUBLE = 250

/** @type {Map<number, Point>} */
const pointers = new Map()

/** From the first finger down until the last is up. */
let gesture = { start: { x: 0, y: 0 }, hasMoved: false, isSwipe: false }

/** @type {number | undefined} */
let awaitingSecondTap

viewer.addEventListener('pointerdown', (event) => {
  if (event.button !== 0 || !isOurs(event)) return

  const point = { x: event.clientX, y: event.clientY }
  pointers.set(event.pointerId, point)

  const isFirst = pointers.size === 1
  gesture = { start: point, hasMoved: !isFirst, isSwipe: isFirst && !isZoomed() }
  stage.classList.remove('is-settling')
  pull(0)
})

addEventListener('pointermove', ({ pointerId, clientX: x, clientY: y }) => {
  const before = pointers.get(pointerId)
  if (!before) return

  const other = [...pointers].find(([id]) => id !== pointerId)?.[1]
  const [across, down] = [x - gesture.start.x, y - gesture.start.y]
  pointers.set(pointerId, { x, y })
  gesture.hasMoved ||= Math.hypot(across, down) > TAP_PIXELS

  if (other) pinch(before, { x, y }, other)
  else if (!gesture.isSwipe) panBy(x - before.x, y - before.y)
  else if (gesture.hasMoved) pull(Math.abs(across) > Math.abs(down) ? across : 0)
})

addEventListener('pointerup', (event) => {
  if (!pointers.delete(event.pointerId)) return

  if (!gesture.hasMoved) tap(event)
  else if (gesture.isSwipe) swipe(event.clientX - gesture.start.x, event.clientY - gesture.start.y)
})

addEventListener('pointercancel', ({ pointerId }) => pointers.delete(pointerId) && pull(0))
stage.addEventListener('dragstart', (event) => event.preventDefault())

stage.addEventListener(
  'wheel',
  (event) => {
    event.preventDefault()
    // A pinch on a trackpad comes as a wheel with Ctrl, in small steps.
    const pixels = event.deltaY * (event.ctrlKey ? 3 : 1)
    stage.classList.remove('is-settling')
    zoomBy(2 ** (-pixels / WHEEL_PIXELS_TO_DOUBLE), { x: event.clientX, y: event.clientY })
  },
  { passive: false },
)

/**
 * A swipe may begin on an arrow. A player keeps the mouse, and a finger on the slider along its foot.
 * @param {PointerEvent} event
 */
function isOurs({ target, pointerType, clientY }) {
  const isMouse = pointerType === 'mouse'
  if (target instanceof HTMLVideoElement && target.controls) {
    return !isMouse && clientY < target.getBoundingClientRect().bottom - SLIDER_PIXELS
  }
  return target instanceof Element && target.closest(isMouse ? '.stage' : '.stage, a[rel]') !== null
}

/**
 * @param {Point} from
 * @param {Point} to
 * @param {Point} other the finger that has not moved
 */
function pinch(from, to, other) {
  const gap = (/** @type {Point} */ { x, y }) => Math.hypot(x - other.x, y - other.y) || 1

  panBy((to.x - from.x) / 2, (to.y - from.y) / 2)
  zoomBy(gap(to) / gap(from), { x: (to.x + other.x) / 2, y: (to.y + other.y) / 2 })
}

/**
 * The photo follows the finger, but resists at the list's end.
 * @param {number} across
 */
function pull(across) {
  const hasNeighbour = linkOf(across > 0 ? 'previous' : 'next')
  stage.style.setProperty('--drag', `${hasNeighbour ? across : across / 4}px`)
}

/**
 * Sideways it leads to a neighbour. Up opens the panel, and down closes it or else the viewer.
 * @param {number} across
 * @param {number} down
 */
async function swipe(across, down) {
  stage.classList.add('is-settling')

  if (Math.abs(across) > Math.max(SWIPE_PIXELS, Math.abs(down))) {
    await move(across > 0 ? 'previous' : 'next')
  } else if (Math.abs(down) > 2 * SWIPE_PIXELS) {
    if (down > 0 && !isPanelOpen()) close()
    else setPanel(down < 0)
  }
  pull(0)
}

/**
 * A click or a double tap zooms, and a double click is one click. A single tap hides the controls.
 * @param {PointerEvent} event
 */
function tap({ pointerType, target, clientX: x, clientY: y }) {
  if (target instanceof Element && target.closest('a, video[controls]')) return

  const [isMouse, isSecond] = [pointerType === 'mouse', awaitingSecondTap !== undefined]
  clearTimeout(awaitingSecondTap)
  awaitingSecondTap = undefined

  if (isMouse ? !isSecond : isSecond) toggleZoom({ x, y })
  if (isSecond) return

  awaitingSecondTap = setTimeout(() => {
    awaitingSecondTap = undefined
    if (!isMouse) viewer.classList.toggle('is-bare')
  }, DOUBLE_TAP_MS)
}
