// Puts another page's photo on the screen, with no page load.
import { find } from '../dom.js'
import { showPlaceholders } from '../placeholders.js'
import { remember } from '../tab-storage.js'
import { pageAt } from './pages.js'

/** @typedef {'previous' | 'next'} Side also the id of the link that leads there */

/** It fires `leaving` before another photo is shown, and `shown` after. */
export const viewer = find('.viewer', HTMLElement)
export const stage = find('.stage', HTMLElement)

export function currentSlide() {
  return find('.slide:not([inert])', HTMLElement, stage)
}

/** @param {ParentNode} page */
export function photoIdOf(page) {
  return page.querySelector('.slide:not([inert])')?.getAttribute('data-id') ?? ''
}

/**
 * @param {Side | 'back' | 'zoom'} id
 * @param {ParentNode} page
 */
export function linkOf(id, page = document) {
  return page.querySelector(`#${id}`)?.getAttribute('href') ?? undefined
}

/**
 * It takes this photo's place in the history, so that Back leads to the list.
 * @param {Document} page
 * @param {string} address
 * @param {Side} [side] where the page stands, if it is a neighbour
 */
export function show(page, address, side) {
  viewer.dispatchEvent(new Event('leaving'))
  const [left, slide] = [currentSlide(), slideOf(page)]

  for (const video of left.querySelectorAll('video')) video.pause()
  for (const other of [...stage.children]) {
    if (other !== slide && !(side && other === left)) other.remove()
  }
  place(left, side === 'next' ? -1 : 1)
  place(slide, 0)

  refresh(page, '[data-part]')
  try {
    history.replaceState(history.state, '', address)
  } catch {
    // Safari refuses more than about 100 in 10 seconds, as when a key is held down.
  }
  arrive(side)
}

/**
 * Takes some parts from a page, and its message. The focus stays on a control that is still there,
 * or else goes to the title, which a screen reader then reads out.
 * @param {Document} page
 * @param {string} parts a selector
 */
export function refresh(page, parts) {
  const focused = document.activeElement

  for (const part of page.querySelectorAll(parts)) {
    document.getElementById(part.id)?.replaceWith(document.importNode(part, true))
  }
  document.title = page.title
  showMessageOf(page)

  if (focused?.isConnected && focused !== document.body && !focused.closest('[inert]')) return
  const same = focused?.matches('a, button') && document.getElementById(focused.id)
  const heir = same || find('h1', HTMLElement)
  heir.focus({ preventScroll: true })
}

/** @param {Document} page */
export function showMessageOf(page) {
  const toasts = [...page.querySelectorAll('.toast')].map((one) => document.importNode(one, true))
  find('#notice', HTMLElement).replaceChildren(...toasts)
}

/** @param {string} text */
export function say(text) {
  const toast = Object.assign(document.createElement('div'), { className: 'toast' })
  toast.textContent = text
  find('#notice', HTMLElement).replaceChildren(toast)
}

/**
 * Has each neighbour's picture wait just off the screen.
 * @param {Side} [onward] the side on which to load one page further
 */
export function prepareNeighbours(onward) {
  for (const side of /** @type {const} */ (['next', 'previous'])) prepare(side, side === onward)
}

/**
 * @param {Side} side
 * @param {boolean} isOnward
 */
async function prepare(side, isOnward) {
  const address = linkOf(side)
  const page = address && (await pageAt(address))
  if (!page || !photoIdOf(page) || linkOf(side) !== address) return

  const [slide, offset] = [slideOf(page), side === 'next' ? 1 : -1]
  // A new date gives a photo new neighbours.
  for (const other of stage.querySelectorAll(`[data-side="${offset}"]`)) {
    if (other !== slide) other.remove()
  }
  place(slide, offset)

  const further = isOnward && linkOf(side, page)
  if (further) pageAt(further)
}

/**
 * A slide that is on the stage already is used again, since its picture has loaded.
 * @param {Document} page
 */
function slideOf(page) {
  const staged = stage.querySelector(`[data-id="${photoIdOf(page)}"]`)
  if (staged instanceof HTMLElement) return staged

  const slide = document.importNode(find('.slide', HTMLElement, page), true)
  stage.append(slide)
  showPlaceholders(slide)
  return slide
}

/**
 * @param {HTMLElement} slide
 * @param {number} side -1 for the left of the screen, 0 for on it and 1 for the right
 */
function place(slide, side) {
  slide.dataset.side = String(side)
  slide.inert = side !== 0
  slide.ariaHidden = side === 0 ? null : 'true'
}

/** @param {Side} [onward] */
function arrive(onward) {
  // For way-back.js, in the list.
  remember(`viewed${location.search}`, photoIdOf(document))
  remember(`place${location.search}`, linkOf('back') ?? '')

  viewer.dispatchEvent(new Event('shown'))
  prepareNeighbours(onward)
}

arrive()
