// The SQL that looks for text: `like`, the words of a search box, and `has`.
import { type SQL, sql } from 'drizzle-orm'
import type { PgColumn } from 'drizzle-orm/pg-core'
import { kindOf } from '../columns.ts'
import { formsOf } from '../loose-text.ts'
import { columnOf, type Model, wordFieldsOf } from '../model.ts'
import { hasTrigram, pairIn, withoutLeadingAccents } from '../text.ts'
import { allOf, anyOf, listOf } from './expressions.ts'
import {
  asText,
  fold,
  keyListsOf,
  loosen,
  plain,
  searchedForm,
  storedWords,
  wordsIn,
} from './folded-text.ts'

/** Whether the column contains any of the terms. */
export function contains(column: PgColumn, terms: readonly string[]): SQL {
  const patterns = terms.map((term) => fold(containing(term)))
  return sql`${searchedForm(column)} like any (array[${listOf(patterns)}])`
}

/** Whether a list has a text that shares a form with this one. */
export function hasSql(column: PgColumn, text: string): SQL {
  const [, loose] = formsOf(text)
  const forms = listOf([plain(sql`${text}`), ...(loose ? [sql`${loose}`] : [])])

  return anyOf(keyListsOf(column).map((keys) => sql`${keys} && array[${forms}]`))
}

/** Each of this many words is looked up in the index. The others are tested on what that finds. */
const INDEXED_WORDS = 5

/** Whether the search index can look a word up, in each of its forms. */
export function isIndexable(word: string): boolean {
  return formsOf(word).every(hasTrigram)
}

export function wordsSql(model: Model, words: readonly string[]): SQL {
  if (words.length === 0) return sql`true`

  const text = storedWordsOf(model)
  if (!text) return holdsAll(computedWordsOf(model), words)

  const longestFirst = words.filter(isIndexable).sort((a, b) => b.length - a.length)
  const indexed = longestFirst.slice(0, INDEXED_WORDS)
  const rest = words.filter((word) => !indexed.includes(word))

  // Two letters are too few for the index, so this asks for them with any ASCII character after.
  // `close_pairs` in drizzle/ sees to it that one always follows.
  const pair = indexed.length === 0 && words.map(pairIn).find(Boolean)

  return allOf([
    ...(pair ? [sql`${text} ~ ${`${pair}[\\x01-\\x7f]`}`] : []),
    ...indexed.map((word) => holds(text, word)),
    ...(rest.length > 0 ? [holdsAll(text, rest)] : []),
  ])
}

function holds(text: SQL, word: string): SQL {
  const loose = looseFormOf(word)
  const patterns = [plainPattern(word), ...(loose ? [containing(loose)] : [])]

  return anyOf(patterns.map((pattern) => sql`${text} like ${pattern}`))
}

/** It works the text out once, however many the words. No index serves it. */
function holdsAll(text: SQL, words: readonly string[]): SQL {
  if (!words.some(looseFormOf)) return sql`${text} like all (${plainPatterns(words)})`

  const tests = words.map((word) => holds(sql`searched.words`, word))
  return sql`(select ${allOf(tests)} from (select ${text} as words offset 0) searched)`
}

function looseFormOf(word: string): string | undefined {
  return formsOf(withoutLeadingAccents(word))[1]
}

/** Gives nothing if the table stores no words, or stores those of other fields than the model searches. */
function storedWordsOf(model: Model): SQL | undefined {
  const { like } = wordFieldsOf(model)
  const stored = storedWords(model.table)
  const isSame =
    stored?.covered.length === like.length &&
    like.every((name) => stored.covered.includes(columnOf(model.table, name)))

  return isSame ? stored.words : undefined
}

function computedWordsOf(model: Model): SQL {
  const columns = wordFieldsOf(model).all.map((name) => columnOf(model.table, name))
  const texts = columns.map((one) =>
    kindOf(one) === 'json' ? sql`array_to_string(${one}, chr(10))` : asText(one),
  )

  return sql`(select concat_ws(chr(10), folded.words, ${loosen(sql`folded.words`)})
    from (select ${wordsIn(texts)} as words offset 0) folded)`
}

export function plainPatterns(terms: readonly string[]): SQL {
  return sql`array[${listOf(terms.map(plainPattern))}]`
}

function plainPattern(term: string): SQL {
  return plain(containing(withoutLeadingAccents(term)))
}

function containing(term: string): SQL {
  return sql`${`%${term.replaceAll(/[\\%_]/g, '\\$&')}%`}`
}
