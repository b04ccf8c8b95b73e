// A list of photos. Without this script it has links for more, and each step is a page.
import { find, parsePage } from './dom.js'
import { timeline } from './more.js'
import './select.js'

const form = find('#selection', HTMLFormElement)

/** @param {Element} step */
function showAsDialog(step) {
  const dialog = Object.assign(document.createElement('dialog'), { className: 'sheet' })
  dialog.ariaLabel = find('h1', HTMLElement, step).textContent
  dialog.append(step)
  dialog.addEventListener('close', () => dialog.remove())

  find('#cancel', HTMLElement, step).addEventListener('click', (event) => {
    event.preventDefault()
    dialog.close()
  })
  document.body.append(dialog)
  dialog.showModal()
}

// A step opens over the list, so that cancelling it keeps the selection.
form.addEventListener('submit', async (event) => {
  const button = event.submitter
  if (!button?.matches('[value^=choose]:not([data-has-failed])')) return
  event.preventDefault()

  const fields = [...new FormData(form, button)].map(([name, value]) => [name, String(value)])
  const request = { method: 'POST', body: new URLSearchParams(fields) }
  const step = (await parsePage(form.getAttribute('action') ?? '', request))?.querySelector('#step')

  if (!step) {
    // As a page, it will say what is wrong.
    button.dataset.hasFailed = ''
    form.requestSubmit(button)
  } else if (!document.querySelector('dialog')) {
    showAsDialog(step)
  }
})

// The browser's Back then leads to this photo, however far down it was.
timeline.addEventListener('click', ({ target, defaultPrevented }) => {
  const place = target instanceof Element && target.closest('a')?.parentElement?.dataset.place
  if (!place || defaultPrevented) return

  const address = new URL(location.href)
  for (const start of ['older', 'newer', 'month', 'page']) address.searchParams.delete(start)
  address.searchParams.set('at', place)
  history.replaceState(null, '', address)
  history.scrollRestoration = 'manual'
})
