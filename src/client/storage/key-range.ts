import type { Range } from './storage.ts'

/** The keys from `lower` on that come before `upper`. Without `upper` there is no end. */
export interface Bounds {
  readonly lower: string
  readonly upper?: string
}

export function boundsOf({ prefix, after, descending }: Range): Bounds {
  const upper = endOfPrefix(prefix)
  if (after === undefined) return { lower: prefix, upper }
  if (descending)
    return { lower: prefix, upper: upper !== undefined && upper < after ? upper : after }

  // No text sorts between a key and that key with a NUL added.
  return { lower: after < prefix ? prefix : `${after}\0`, upper }
}

export function isWithin(key: string, { lower, upper }: Bounds): boolean {
  return key >= lower && (upper === undefined || key < upper)
}

/** The first text after all that start with the prefix: `ab` gives `ac`. */
function endOfPrefix(prefix: string): string | undefined {
  if (prefix === '') return undefined

  const stem = prefix.slice(0, -1)
  const last = prefix.charCodeAt(stem.length)
  return last === 0xffff ? endOfPrefix(stem) : stem + String.fromCharCode(last + 1)
}

export function byKey(a: readonly [string, unknown], b: readonly [string, unknown]): number {
  if (a[0] === b[0]) return 0
  return a[0] < b[0] ? -1 : 1
}
