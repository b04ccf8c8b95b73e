import { cleanText } from '../lib/strings.ts'

/** Cleans every string in a JSON value, keys included. */
export function cleanJson(value: unknown): unknown {
  if (typeof value === 'string') return cleanText(value)
  if (Array.isArray(value)) return value.map(cleanJson)
  if (value === null || typeof value !== 'object') return value

  const entries = Object.entries(value).map(([key, item]) => [cleanText(key), cleanJson(item)])
  return Object.fromEntries(entries)
}

/**
 * The form in which text is searched and sorted: one letter case, composed accents. Lowering first
 * unites the letters with two capitals (ẞ and SS), raising those with two small forms (σ and ς).
 * It is the twin of the SQL function `fold_text`.
 */
export function foldText(text: string): string {
  return text.normalize('NFD').toLowerCase().toUpperCase().normalize('NFC').replaceAll('İ', 'I')
}

/** Text sorts by its first characters alone, so that a cursor always fits in a URL. */
export const SORTED_CHARACTERS = 255

export function sortedPart(text: string): string {
  return Array.from(text).slice(0, SORTED_CHARACTERS).join('')
}

/** The endings of the columns that hold another's text folded, for search and for sorting. */
export const FOLDED = '__folded'
export const SORTED = '__sorted'
