const TICK_MS = 250

/**
 * Shows the time left, as "in 9:58", and resolves when none is. It goes by the clock, since a
 * browser slows the timers of a tab in the background.
 * @param {number} seconds
 * @param {(text: string) => void} show
 */
export async function countDown(seconds, show) {
  const end = Date.now() + seconds * 1000

  while (Date.now() < end) {
    show(`in ${asClock(Math.ceil((end - Date.now()) / 1000))}`)
    await new Promise((resolve) => setTimeout(resolve, TICK_MS))
  }
  show('now')
}

/**
 * Sets going each wait that the server wrote.
 * @param {ParentNode} within
 */
export function startCountdowns(within) {
  for (const element of within.querySelectorAll('[data-countdown]')) {
    // A timer is not read aloud on each tick, even inside an alert.
    element.setAttribute('role', 'timer')
    countDown(Number(element.getAttribute('data-countdown')), (text) => {
      element.textContent = text
    })
  }
}

/** @param {number} seconds */
function asClock(seconds) {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60]
  const parts = hours > 0 ? [hours, minutes, seconds % 60] : [minutes, seconds % 60]

  return parts.map((part, index) => String(part).padStart(index === 0 ? 1 : 2, '0')).join(':')
}

startCountdowns(document)
