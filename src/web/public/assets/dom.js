/**
 * The element that the server's page must hold.
 * @template {Element} Kind
 * @param {string} selector
 * @param {new () => Kind} kind
 * @param {ParentNode} within
 * @returns {Kind}
 */
export function find(selector, kind, within = document) {
  const element = within.querySelector(selector)
  if (!(element instanceof kind)) throw new Error(`The page has no ${selector}`)

  return element
}

/**
 * Another page of this site, or nothing if it cannot be had.
 * @param {URL | string} address
 * @param {RequestInit} [request]
 */
export async function parsePage(address, request) {
  try {
    const html = await (await fetch(address, request)).text()
    return new DOMParser().parseFromString(html, 'text/html')
  } catch {
    return undefined
  }
}

/**
 * Whether a click would follow its link in this tab.
 * @param {MouseEvent} event
 */
export function isPlainClick({ defaultPrevented, altKey, ctrlKey, metaKey, shiftKey }) {
  return !(defaultPrevented || altKey || ctrlKey || metaKey || shiftKey)
}

/**
 * Posts a form as its button would, and gives the page that follows.
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} button
 */
export function postForm(form, button) {
  const fields = [...new FormData(form, button)].map(([name, value]) => [name, String(value)])
  // A field named `action` hides the form's own property.
  const address = button?.getAttribute('formaction') ?? form.getAttribute('action') ?? ''

  return parsePage(address, { method: 'POST', body: new URLSearchParams(fields) })
}
