// Saves the panel in the background: on any of its buttons, and whenever the user moves on.
import { parsePage } from '../dom.js'
import { editedFields, keepDraft, restoreDraft } from './drafts.js'
import { inTurn } from './moves.js'
import { forgetPages } from './pages.js'
import { setPanel } from './panel.js'
import { prepareNeighbours, refresh, say, showMessageOf, viewer } from './screen.js'

/** @type {Promise<unknown>} */
let saving = Promise.resolve()

/**
 * Sends what was typed, after any save that is under way. Fields stay as they are meanwhile.
 * @param {HTMLElement | null} [button] one that has a value of its own, such as a tag to remove
 */
export function save(button) {
  const form = document.forms.namedItem('edit')
  if (form) saving = saving.then(() => send(form, button)).catch(reportError)
  return saving
}

/**
 * Why the server did not answer with the viewer.
 * @param {Document | undefined} page
 */
export function reasonIn(page) {
  if (!page) return 'There is no connection.'
  if (page.querySelector('#token')) return 'You are signed out. Reload the page to sign in.'
  return page.querySelector('main p:not(.status-code)')?.textContent ?? 'Try again.'
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} [button]
 */
async function send(form, button) {
  const fields = editedFields(form)
  const body = new URLSearchParams(fields.map(({ name, value }) => [name, value]))
  if (button instanceof HTMLButtonElement && button.name) body.set(button.name, button.value)
  if (body.size === 0) return

  const page = await parsePage(form.action, { method: 'POST', body, keepalive: true })
  if (!page?.querySelector('.viewer')) return say(`Not saved. ${reasonIn(page)}`)

  for (const field of fields) markSaved(field, body.get(field.name) ?? '')
  keepDraft(form)
  forgetPages()

  if (form.isConnected) refresh(page, '[data-fresh]')
  else showMessageOf(page)
  prepareNeighbours()
}

/**
 * The user may have typed on since.
 * @param {HTMLInputElement | HTMLTextAreaElement} field
 * @param {string} sent
 */
function markSaved(field, sent) {
  if (field.name !== 'addTags') field.defaultValue = sent
  else if (field.value.startsWith(sent)) field.value = field.value.slice(sent.length)
}

function restore() {
  const form = document.forms.namedItem('edit')
  if (!form) return

  restoreDraft(form)
  form.addEventListener('input', () => keepDraft(form))
}

/**
 * The user gets to see that a save has failed. Closing once more leaves the text as a draft.
 * @param {Event} closing
 */
function stayIfUnsaved(closing) {
  const form = document.forms.namedItem('edit')
  if (!form || editedFields(form).length === 0 || form.dataset.hasWarned) return

  form.dataset.hasWarned = 'true'
  closing.preventDefault()
  setPanel(true)
}

restore()
viewer.addEventListener('shown', restore)
viewer.addEventListener('leaving', () => save())
viewer.addEventListener('closing', () => inTurn(save))
viewer.addEventListener('beforeclose', stayIfUnsaved)
addEventListener('pagehide', () => save())
document.querySelector('details')?.addEventListener('toggle', ({ newState }) => {
  if (newState === 'closed') save()
})
