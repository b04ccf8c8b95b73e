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
