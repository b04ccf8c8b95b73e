// Notes that last as long as the tab. A browser may refuse storage, and then there are none.

/** @param {string} name */
export function recall(name) {
  try {
    return sessionStorage.getItem(`fstop.${name}`) ?? ''
  } catch {
    return ''
  }
}

/**
 * @param {string} name
 * @param {string} text an empty one removes the note
 */
export function remember(name, text) {
  try {
    if (text) sessionStorage.setItem(`fstop.${name}`, text)
    else sessionStorage.removeItem(`fstop.${name}`)
  } catch {
    // The page works without it.
  }
}
