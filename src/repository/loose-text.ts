// What a search box and `has` forgive beyond `plainText`: vowel marks, widths and invisible characters.
//
// The loose form is compared beside the plain one, never in its place. Alone it would lose matches:
// `ｶ` is a part of `ｶﾞ`, but `カ` is no part of `ガ`. And a row that has only its plain form stored, as
// during a migration, is still found by all that found it before.
import { plainText, translator } from './text.ts'

/** Patterns that JavaScript and Postgres read alike. Each of these ligatures is a whole phrase. */
export const PHRASES = String.raw`[\ufdfa\ufdfb]`

export const IGNORED = `[${[
  // Stress marks, as in за́мок.
  String.raw`\u0300\u0301`,
  // Hebrew points and cantillation.
  String.raw`\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7`,
  // Arabic vowels, Koranic signs and the stretching line; Syriac vowels.
  String.raw`\u0610-\u061a\u0640\u064b-\u065f\u0670\u06d6-\u06ed\u08d3-\u08ff\u0730-\u074a`,
  // The soft hyphen, joiners and marks of direction.
  String.raw`\u00ad\u061c\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff`,
  // Variation selectors, which choose the style of an emoji or a kanji.
  String.raw`\ufe00-\ufe0f`,
  '\u{e0100}-\u{e01ef}',
].join('')}]`

/** Characters that people type for one another, and the one that stands for them. */
const ALIKE = [
  ['ЁЀ', 'ЕЕ'],
  ['Ѝ', 'И'],
  // Alef, waw and yeh with a hamza or the like.
  ['\u0622\u0623\u0625\u0671\u0624\u0626', '\u0627\u0627\u0627\u0627\u0648\u064a'],
  // Alef maksura, teh marbuta, and the Persian yeh and kaf.
  ['\u0649\u0629\u06cc\u06a9', '\u064a\u0647\u064a\u0643'],
  // The Arabic and the Persian digits.
  ['\u0660\u0661\u0662\u0663\u0664\u0665\u0666\u0667\u0668\u0669', '0123456789'],
  ['\u06f0\u06f1\u06f2\u06f3\u06f4\u06f5\u06f6\u06f7\u06f8\u06f9', '0123456789'],
  // The Hebrew hyphen and quotes.
  ['\u05be\u05f3\u05f4', `-'"`],
] as const

export const RESPELLED = {
  from: ALIKE.map(([from]) => from).join(''),
  to: ALIKE.map(([, to]) => to).join(''),
}

const phrases = new RegExp(PHRASES, 'gu')
const ignored = new RegExp(IGNORED, 'gu')
const respell = translator(RESPELLED)

/** The loose form of a text that is plain already. It is the twin of the SQL function `loosen_text`. */
export function loosenText(plain: string): string {
  const isCanonical = plain === plain.normalize('NFKC')
  const canonical = isCanonical ? plain : plainText(plain.replace(phrases, '').normalize('NFKC'))

  return respell(canonical.replace(ignored, ''))
}

/** A text's plain form, and its loose form if that is another one and not empty. */
export function formsOf(text: string): [plain: string] | [plain: string, loose: string] {
  const plain = plainText(text)
  const loose = loosenText(plain)

  return loose === plain || loose === '' ? [plain] : [plain, loose]
}
