// The viewer's keys.
import { close, isBusy, move } from './moves.js'
import { isPanelOpen, setPanel } from './panel.js'
import { stage } from './screen.js'
import { isZoomed, panBy, toggleZoom, zoomBy } from './zoom.js'

const PAN_PIXELS = 120
const ZOOM_STEP = 1.5

/** @type {Record<string, () => unknown>} */
const REPEATING_KEYS = {
  arrowleft: () => (isZoomed() ? panBy(PAN_PIXELS, 0) : move('previous')),
  arrowright: () => (isZoomed() ? panBy(-PAN_PIXELS, 0) : move('next')),
  arrowup: () => panBy(0, PAN_PIXELS),
  arrowdown: () => panBy(0, -PAN_PIXELS),
  '+': () => zoomBy(ZOOM_STEP),
  '=': () => zoomBy(ZOOM_STEP),
  '-': () => zoomBy(1 / ZOOM_STEP),
}

/** @type {Record<string, () => unknown>} */
const SINGLE_KEYS = {
  escape: stepOut,
  z: () => toggleZoom(),
  i: () => setPanel(!isPanelOpen()),
  f: () => document.getElementById('favorite')?.click(),
  delete: () => document.getElementById('delete')?.click(),
}

function stepOut() {
  if (isZoomed()) toggleZoom()
  else if (isPanelOpen()) setPanel(false)
  else close()
}

addEventListener('keydown', (event) => {
  const { target, altKey, ctrlKey, metaKey, isComposing, repeat } = event
  // A browser's autofill sends this event without a key.
  const key = event.key?.toLowerCase()
  if (altKey || ctrlKey || metaKey || isComposing || document.querySelector('dialog')) return

  // A field and a player have their own use for keys. Escape leaves them first.
  if (target instanceof HTMLElement && target.matches('input, textarea, video')) {
    if (key === 'escape') target.blur()
    return
  }

  const act = REPEATING_KEYS[key] ?? (repeat ? undefined : SINGLE_KEYS[key])
  // A key that is held down must not get ahead of the pages.
  if (!act || (repeat && isBusy())) return

  stage.classList.remove('is-settling')
  act()
})
