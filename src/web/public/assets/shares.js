// Works the button that copies a shared link. Without it, the link can be copied from its field.
import { find } from './dom.js'

const COPIED_MS = 2000

addEventListener('click', async ({ target: button }) => {
  if (!(button instanceof HTMLElement && button.matches('[data-copy]'))) return
  const field = find('input', HTMLInputElement, button.parentElement ?? document)

  try {
    await navigator.clipboard.writeText(field.value)
  } catch {
    // A browser may refuse, and has no clipboard without HTTPS.
    return field.select()
  }
  button.textContent = 'Copied'
  setTimeout(() => button.replaceChildren('Copy'), COPIED_MS)
})
