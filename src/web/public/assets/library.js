// A list of photos. Without this script it has links for more, and each step is a page.
import { showAsDialog } from './dialog.js'
import { find, postForm } from './dom.js'
import { timeline } from './more.js'
import './select.js'
import './way-back.js'

const form = find('#selection', HTMLFormElement)

// A step opens over the list, so that cancelling it keeps the selection.
form.addEventListener('submit', async (event) => {
  const button = event.submitter
  if (!button?.matches('[value^=choose]:not([data-has-failed])')) return
  event.preventDefault()

  const step = (await postForm(form, button))?.querySelector('#step')

  if (!step) {
    // As a page, it will say what is wrong.
    button.dataset.hasFailed = ''
    form.requestSubmit(button)
  } else if (!document.querySelector('dialog')) {
    showAsDialog(step)
  }
})

// On the way back the list then starts near this photo, however far down it was.
timeline.addEventListener('click', ({ target, defaultPrevented }) => {
  const place = target instanceof Element && target.closest('a')?.parentElement?.dataset.place
  if (!place || defaultPrevented) return

  const address = new URL(location.href)
  for (const start of ['older', 'newer', 'month', 'page']) address.searchParams.delete(start)
  address.searchParams.set('at', place)
  history.replaceState(null, '', address)
})
