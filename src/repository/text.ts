import { cleanText } from '../lib/strings.ts'

/** Cleans every string in a JSON value, keys included. */
export function cleanJson(value: unknown): unknown {
  if (typeof value === 'string') return cleanText(value)
  if (Array.isArray(value)) return value.map(cleanJson)
  if (!isPlainObject(value)) return value

  const entries = Object.entries(value).map(([key, item]) => [cleanText(key), cleanJson(item)])
  return Object.fromEntries(entries)
}

/** Not a `Date`, bytes or another class's instance, which would not survive being taken apart. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (value === null || typeof value !== 'object') return false
  return [Object.prototype, null].includes(Object.getPrototypeOf(value))
}

/**
 * The form in which `like` compares text: one letter case, composed accents. Lowering first
 * unites the letters with two capitals (ẞ and SS), raising those with two small forms (σ and ς).
 * It is the twin of the SQL function `fold_text`.
 */
export function foldText(text: string): string {
  return text.normalize('NFD').toLowerCase().toUpperCase().normalize('NFC').replaceAll('İ', 'I')
}

const ACCENTED = /([A-Z\u00c0-\u024f\u0370-\u03ff])[\u0300-\u036f]+/g

/** As SQL's `translate` takes them: each character of `from` becomes the one of `to` in its place. */
interface Translation {
  readonly from: string
  readonly to: string
}

export function translator({ from, to }: Translation): (text: string) => string {
  const any = new RegExp(`[${from}]`, 'g')
  return (text) => text.replace(any, (found) => to.charAt(from.indexOf(found)))
}

const plainSigns = translator({ from: '‘’‚‛ʼ´′“”„‟″«»‐‑‒–—―−', to: `'''''''"""""""-------` })

/** Letters whose accent is no mark of its own. */
const plainLetters = translator({ from: 'ØŁĐĦŦ', to: 'OLDHT' })

/**
 * The form for a search box, `has` and sorting: folded, without Latin and Greek accents, and with
 * plain quotes and dashes. In other scripts a mark can make another letter, so there it stays. It is
 * the twin of the SQL function `plain_text`.
 */
export function plainText(text: string): string {
  const folded = text.normalize('NFD').toLowerCase().toUpperCase()

  const unaccented = plainLetters(folded.replace(ACCENTED, '$1').normalize('NFC'))

  return plainSigns(unaccented).replaceAll('Æ', 'AE').replaceAll('Œ', 'OE')
}

/**
 * Two tags are the same if this agrees: whatever their case, the shape of their quotes and dashes, or
 * an emoji's style. Accents count, as `bố` and `bò` are two words. It only lowers, since raising would
 * unite `kır` with `kir`. It is the twin of the SQL function `tag_key`.
 */
export function tagKey(tag: string): string {
  const lowered = tag.normalize('NFC').toLowerCase().replaceAll('i\u0307', 'i').normalize('NFC')
  return plainSigns(lowered).replace(/\ufe0e|\ufe0f/g, '')
}

/** An accent at the start of a search term has no letter, so `plainText` would keep it. */
export function withoutLeadingAccents(term: string): string {
  return term.replace(/^[\u0300-\u036f]+/, '')
}

/** Whether the search index can look a term up. For any other, Postgres would read all of that index. */
export function hasTrigram(term: string): boolean {
  return /[\p{L}\p{N}]{3}/u.test(plainText(term))
}

/** Two Latin letters or digits of a term that is too short for a trigram. The index can find those too. */
export function pairIn(term: string): string | undefined {
  return /[A-Z0-9]{2}/.exec(plainText(term))?.[0]
}

/** What a text sorts by. Numbers get 20 digits, so 2 comes before 10. The twin of `sort_text`. */
export function sortText(text: string): string {
  return plainText(sortedPart(text)).replace(/\d+/g, (digits) =>
    digits.replace(/^0+/, '').padStart(20, '0'),
  )
}

/** Text sorts by its first characters alone, so that a cursor always fits in a URL. */
const SORTED_CHARACTERS = 255

export function sortedPart(text: string): string {
  return Array.from(text).slice(0, SORTED_CHARACTERS).join('')
}

/** The endings of the columns that hold another's text folded, as it sorts, or as a list of keys. */
export const FOLDED = '__folded'
export const SORTED = '__sorted'
export const KEYS = '__keys'
export const LOOSE_KEYS = `__loose${KEYS}`

/** The column that holds all of a row's searched text, in its plain form and its loose one. */
export const WORDS = `_words${FOLDED}`
