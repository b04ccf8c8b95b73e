// Adds keys, swipes and a Live Photo's motion to a page of plain links.
import { find } from './dom.js'
import './placeholders.js'

/** @type {Record<string, string>} */
const LINKS_BY_KEY = { ArrowLeft: '[rel=prev]', ArrowRight: '[rel=next]', Escape: '#back' }

const SWIPE_PIXELS = 50

const stage = find('.stage', HTMLElement)

/**
 * It takes this page's place in the history, so that Back leads to the list.
 * @param {string} selector
 */
function follow(selector) {
  const link = document.querySelector(selector)
  if (link instanceof HTMLAnchorElement) location.replace(link.href)
}

addEventListener('keydown', ({ key, target, altKey, ctrlKey, metaKey, shiftKey, isComposing }) => {
  const link = LINKS_BY_KEY[key]
  if (!link || altKey || ctrlKey || metaKey || shiftKey || isComposing) return

  // A field and a player have their own use for the arrows. Escape leaves them first.
  const isInUse = target instanceof HTMLElement && target.matches('input, textarea, video')
  if (!isInUse) follow(link)
  else if (key === 'Escape') target.blur()
})

/** @type {Touch | undefined} */
let swipeStart

stage.addEventListener('touchstart', ({ touches, target }) => {
  const isZoomed = (visualViewport?.scale ?? 1) > 1.05
  const touch = touches.length === 1 && !isZoomed ? touches[0] : undefined
  // A player's slider is along its foot.
  const isOnSlider =
    target instanceof HTMLVideoElement &&
    (touch?.clientY ?? 0) > target.getBoundingClientRect().bottom - 2 * SWIPE_PIXELS

  swipeStart = isOnSlider ? undefined : touch
})

stage.addEventListener('touchend', ({ changedTouches: [end] }) => {
  if (!swipeStart || !end) return

  const [across, down] = [end.clientX - swipeStart.clientX, end.clientY - swipeStart.clientY]
  if (Math.abs(across) > Math.max(SWIPE_PIXELS, 2 * Math.abs(down))) {
    follow(across > 0 ? '[rel=prev]' : '[rel=next]')
  }
})

document.querySelector('#live')?.addEventListener('click', (event) => {
  event.preventDefault()
  const motion = find('#motion', HTMLVideoElement)

  motion.onended = () => {
    motion.hidden = true
  }
  motion.hidden = false
  // The video's own page offers a download where this browser lacks its codec.
  motion.play().catch(() => location.assign(find('#live', HTMLAnchorElement).href))
})
