// The pages of the photos nearby, loaded before they are wanted.
import { parsePage } from '../dom.js'

const MOST_KEPT = 8

/** An older page may hold links that have expired, or a caption that was changed elsewhere. */
const FRESH_MS = 5 * 60_000

/** @type {Map<string, { page: Promise<Document | undefined>, loadedAt: number }>} */
const kept = new Map()

/**
 * Gives nothing if there is no connection. Others may get the same page, so copy what you take.
 * @param {string} address
 */
export function pageAt(address) {
  const known = kept.get(address)
  const isFresh = known && Date.now() - known.loadedAt < FRESH_MS
  const entry = isFresh ? known : { page: load(address), loadedAt: Date.now() }

  // A map keeps the order of insertion, so its first entry is the one that was used longest ago.
  kept.delete(address)
  kept.set(address, entry)
  for (const old of [...kept.keys()].slice(0, -MOST_KEPT)) kept.delete(old)

  return entry.page
}

/** After a change, any page may be out of date. */
export function forgetPages() {
  kept.clear()
}

/** @param {string} address */
async function load(address) {
  const page = await parsePage(address, { headers: { Accept: 'text/html', Purpose: 'prefetch' } })
  if (!page?.querySelector('.viewer')) kept.delete(address)

  return page
}
