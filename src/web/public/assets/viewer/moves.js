// Going to a neighbour, and back to the list.
import { recall, remember } from '../tab-storage.js'
import { pageAt } from './pages.js'
import { linkOf, photoIdOf, say, show, viewer } from './screen.js'

/** @type {Promise<unknown>} */
let last = Promise.resolve()
let waiting = 0

/**
 * Runs one step after another, so that three quick presses go three photos on.
 * @param {() => unknown} step
 */
export function inTurn(step) {
  waiting++
  last = last
    .then(step)
    .catch(reportError)
    .finally(() => waiting--)
  return last
}

export function isBusy() {
  return waiting > 0
}

/** @param {import('./screen.js').Side} side */
export function move(side) {
  return inTurn(async () => {
    const address = linkOf(side)
    if (!address) return

    const page = await pageAt(address)
    if (!page) say('There is no connection. Try again.')
    else if (photoIdOf(page)) show(page, address, side)
    // As a page, it will say what is wrong.
    else location.assign(address)
  })
}

/**
 * Steps back to the list if it is just behind, so that the history does not hold it twice. It first
 * fires `closing`, on which a save may take its turn, and then `beforeclose`, which can be cancelled.
 */
export function close() {
  viewer.dispatchEvent(new Event('closing'))

  return inTurn(() => {
    if (!viewer.dispatchEvent(new Event('beforeclose', { cancelable: true }))) return

    if (history.state?.isOverList) history.back()
    else location.replace(linkOf('back') ?? '')
  })
}

// way-back.js notes the link that it followed.
if (recall('opened') === location.href) history.replaceState({ isOverList: true }, '')
remember('opened', '')
