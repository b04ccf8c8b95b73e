// Adds ranges, whole days, a long press and a count to check boxes that work without it.
import { find } from './dom.js'
import { loadMore, timeline } from './more.js'

const LONG_PRESS_MS = 400

const form = find('#selection', HTMLFormElement)
const most = Number(form.dataset.most)

/** @type {HTMLInputElement | undefined} */
let lastPicked

/** @param {ParentNode} within */
function boxesIn(within) {
  return [...within.querySelectorAll('input')]
}

function isSelecting() {
  return timeline.querySelector(':checked') !== null
}

function showCount() {
  const count = timeline.querySelectorAll(':checked').length
  const limit = count > most ? `, of ${most.toLocaleString('en')} at most` : ''

  find('#selected-count', HTMLElement).textContent =
    `${count.toLocaleString('en')} selected${limit}`
  for (const button of form.querySelectorAll('.actions button')) {
    button.toggleAttribute('disabled', count > most)
  }
}

/**
 * @param {HTMLInputElement} box which has just been turned
 * @param {boolean} isRange whether all since the last one follow it
 */
function picked(box, isRange) {
  if (isRange && lastPicked) {
    const boxes = boxesIn(timeline)
    const ends = [boxes.indexOf(lastPicked), boxes.indexOf(box)]
    for (const other of boxes.slice(Math.min(...ends), Math.max(...ends) + 1)) {
      other.checked = box.checked
    }
  }
  lastPicked = box
  showCount()
}

/** @param {string} date */
async function pickDay(date) {
  const ofDay = `.day[data-day="${date}"]`
  const day = () => find(ofDay, HTMLElement)
  const checked = boxesIn(day()).some((box) => !box.checked)

  // The rest of the day may be on pages that have not been loaded.
  for (const side of /** @type {const} */ (['prev', 'next'])) {
    const atEdge = side === 'prev' ? `a + ${ofDay}` : `${ofDay} + a`
    while (checked && timeline.querySelector(atEdge) && boxesIn(day()).length <= most) {
      if (!(await loadMore(side))) break
    }
  }
  for (const box of boxesIn(day())) box.checked = checked
  showCount()
}

function addDayButtons() {
  for (const heading of timeline.querySelectorAll('h2:not(:has(button))')) {
    const button = Object.assign(document.createElement('button'), {
      type: 'button',
      className: 'round pick-day',
      title: 'Select the day',
      ariaLabel: `Select all of ${heading.textContent}`,
    })
    const date = heading.parentElement?.dataset.day ?? ''
    button.addEventListener('click', () => pickDay(date))
    heading.append(button)
  }
}

/** @param {MouseEvent} event */
function onClick(event) {
  const { target, shiftKey } = event
  if (target instanceof HTMLInputElement) return picked(target, shiftKey)

  // Once one is selected, a click anywhere on a photo selects it too.
  const tile = target instanceof Element ? target.closest('.tile') : null
  if (!tile || !(isSelecting() || shiftKey)) return

  event.preventDefault()
  const box = find('input', HTMLInputElement, tile)
  box.checked = !box.checked
  picked(box, shiftKey)
}

/** @param {PointerEvent} press */
function pickOnLongPress({ target, pointerType }) {
  const tile = target instanceof Element ? target.closest('.tile') : null
  if (!tile || pointerType !== 'touch') return

  const timer = setTimeout(() => {
    const box = find('input', HTMLInputElement, tile)
    box.checked = true
    picked(box, false)
    // Lifting the finger would otherwise click, and turn the box back.
    tile.addEventListener('touchend', (lift) => lift.cancelable && lift.preventDefault(), {
      once: true,
    })
  }, LONG_PRESS_MS)

  for (const end of ['pointerup', 'pointercancel']) {
    tile.addEventListener(end, () => clearTimeout(timer), { once: true })
  }
}

if (!form.matches('.read-only')) {
  addDayButtons()
  showCount()
  timeline.addEventListener('grown', addDayButtons)
  timeline.addEventListener('click', onClick)
  timeline.addEventListener('pointerdown', pickOnLongPress)
  timeline.addEventListener('contextmenu', (menu) => {
    if (menu.pointerType === 'touch') menu.preventDefault()
  })
  form.addEventListener('reset', () => {
    lastPicked = undefined
  })

  addEventListener('keydown', ({ key }) => {
    if (key === 'Escape' && !document.querySelector('dialog[open], :popover-open')) form.reset()
  })
}
