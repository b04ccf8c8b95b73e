// Looking through photos, for owners and guests. Without it, the viewer is a page of plain links.
import { isPlainClick } from '../dom.js'
import './gestures.js'
import './keys.js'
import { close, move } from './moves.js'
import { toggleZoom } from './zoom.js'

/** @type {Record<string, () => unknown>} */
const LINKS = {
  previous: () => move('previous'),
  next: () => move('next'),
  back: close,
  zoom: () => toggleZoom(),
}

addEventListener('click', (event) => {
  const link = event.target instanceof Element ? event.target.closest('a') : null
  const act = LINKS[link?.id ?? '']
  if (!act || !isPlainClick(event)) return

  event.preventDefault()
  act()
})
