// Sends the viewer's forms without leaving it: sharing, albums, deleting and undoing that.
import { closeDialog, showAsDialog } from '../dialog.js'
import { find, postForm } from '../dom.js'
import { reasonIn, save } from './edits.js'
import { inTurn } from './moves.js'
import { forgetPages } from './pages.js'
import { linkOf, photoIdOf, prepareNeighbours, refresh, say, show } from './screen.js'

addEventListener('submit', (event) => {
  const { target: form, submitter: button } = event
  // Deleting the only photo leads to the list, which is a page of its own.
  const isLast = button?.id === 'delete' && !linkOf('previous') && !linkOf('next')
  if (!(form instanceof HTMLFormElement) || isLast) return
  event.preventDefault()

  if (form.id === 'edit') return save(button)

  const [id, dialog] = [photoIdOf(document), form.closest('dialog')]
  inTurn(async () => {
    await save()
    // A second click may have waited for the first, which has moved on or closed the dialog.
    if (photoIdOf(document) !== id || dialog?.open === false) return

    follow(await postForm(form, button))
  })
})

/** @param {Document | undefined} page */
function follow(page) {
  const step = page?.querySelector('#step')
  if (step) return showAsDialog(step)
  if (!page || !photoIdOf(page)) return report(reasonIn(page))

  closeDialog()
  forgetPages()
  if (photoIdOf(page) !== photoIdOf(document)) {
    return show(page, find('#edit', HTMLFormElement, page).getAttribute('action') ?? '')
  }
  refresh(page, '[data-fresh]')
  prepareNeighbours()
}

/**
 * An open dialog stays, with what was typed in it.
 * @param {string} reason
 */
function report(reason) {
  const step = document.querySelector('dialog[open] #step')
  if (!step) return say(reason)

  const banner = document.createElement('p')
  Object.assign(banner, { className: 'banner failure', role: 'alert', textContent: reason })
  step.querySelector('.failure')?.remove()
  step.append(banner)
}
