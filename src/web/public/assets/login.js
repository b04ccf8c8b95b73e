// Fills in the form from a link like /login#token=…, and leaves it to the user to send.
import './countdown.js'
import { find } from './dom.js'

function takeTokenFromLink() {
  const token = new URLSearchParams(location.hash.slice(1)).get('token')
  if (!token) return

  history.replaceState(null, '', location.pathname + location.search)
  find('#token', HTMLInputElement).value = token

  const note = find('#from-link', HTMLElement)
  note.textContent = `Your link holds a token for ${userOf(token)}. Sign in only if that is you.`
  note.hidden = false
}

/**
 * Whom the token claims to stand for. The server checks that claim.
 * @param {string} token
 */
function userOf(token) {
  try {
    const payload = atob((token.split('.')[1] ?? '').replaceAll('-', '+').replaceAll('_', '/'))
    const bytes = Uint8Array.from(payload, (character) => character.charCodeAt(0))
    return `“${JSON.parse(new TextDecoder().decode(bytes)).sub ?? ''}”`
  } catch {
    return 'an unknown user'
  }
}

takeTokenFromLink()
addEventListener('hashchange', takeTokenFromLink)
