// In a list: makes Back lead to the photo that the viewer showed last, however far the user went.
import { isPlainClick } from './dom.js'
import { recall, remember } from './tab-storage.js'

addEventListener('click', (event) => {
  const link = event.target instanceof Element ? event.target.closest('.tile > a') : null
  if (!(link instanceof HTMLAnchorElement) || !isPlainClick(event)) return

  remember('opened', link.href)
  history.replaceState({ opened: link.search }, '')
  history.scrollRestoration = 'manual'
})

addEventListener('pageshow', ({ persisted }) => {
  // The viewer's query names its list, so another list's notes are not mistaken for these.
  const query = history.state?.opened
  const [id, place] = [recall(`viewed${query}`), recall(`place${query}`)]
  if (!id) return

  history.replaceState(null, '')

  const link = document.querySelector(`.tile > a[href*="${CSS.escape(id)}"]`)
  // A page that the browser has kept may show what has since been changed or deleted.
  if (persisted || !(link instanceof HTMLElement)) return location.replace(place)

  link.focus({ preventScroll: true })
  link.scrollIntoView({ block: 'center' })
})
