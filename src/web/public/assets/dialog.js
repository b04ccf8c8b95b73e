// Shows a page that is one form as a dialog, so that cancelling it loses nothing behind it.
import { startCountdowns } from './countdown.js'
import { find } from './dom.js'

/** @param {Element} step the `#step` of such a page */
export function showAsDialog(step) {
  closeDialog()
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
  startCountdowns(dialog)
}

export function closeDialog() {
  document.querySelector('dialog')?.close()
}
