// Adds a button that copies each link. Without it, the link can be copied from its field.
import { find } from './dom.js'

const COPIED_MS = 2000

for (const card of document.querySelectorAll('.shares > li')) {
  const field = find('input', HTMLInputElement, card)
  const button = find('[data-copy]', HTMLButtonElement, card)

  button.hidden = false
  button.ariaLive = 'polite'
  button.addEventListener('click', async () => {
    try {
      await navigator.clipboard.writeText(field.value)
    } catch {
      // A browser may refuse, and has no clipboard without HTTPS.
      return field.select()
    }
    button.textContent = 'Copied'
    setTimeout(() => button.replaceChildren('Copy'), COPIED_MS)
  })
}
