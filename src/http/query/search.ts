import { cleanText } from '../../lib/strings.ts'
import { kindOf } from '../../repository/columns.ts'
import type { AnyCondition } from '../../repository/criteria.ts'
import { columnOf, type Model, SEARCH_OPERATORS, wordFieldsOf } from '../../repository/model.ts'
import { allowListed, booleanOf, invalidQuery, partsOf, type Query, quoted } from './parameters.ts'
import { comparisonOf, type SearchField, unfitValue } from './search-comparison.ts'

export const MAX_SEARCH_LENGTH = 1000
export const MAX_SEARCH_TERMS = 20

interface Term {
  /** Absent from a bare value. */
  readonly name?: string
  readonly value: string
}

/** `q`: the words of a search box, in any order, each found in any of the model's text. */
export function boxCondition(model: Model, query: Query): AnyCondition | undefined {
  const words = [...new Set(bounded(query, 'q').split(/\s+/))].filter(Boolean)
  if (words.length === 0) return undefined

  if (wordFieldsOf(model).all.length === 0) {
    throw invalidQuery(`q needs a text field, and ${model.name} has none.`)
  }
  return { words }
}

/** `search`, `searchFields` and `searchJoin`. Every term is applied, or the query is refused. */
export function searchCondition(model: Model, query: Query): AnyCondition | undefined {
  const join = allowListed('searchJoin', query.searchJoin?.toLowerCase() || 'or', ['or', 'and'])
  const chosen = boundedParts(query, 'searchFields').map((part) => chosenField(model, part))
  const terms = boundedParts(query, 'search').map(parseTerm)
  if (terms.length === 0) return undefined

  const unnamed = (chosen.length > 0 ? chosen : fieldsForBareValues(model)).filter((field) =>
    terms.every(({ name }) => name !== field.name),
  )

  const conditions = terms.map(({ name, value }) => {
    if (name === undefined) return inAnyField(model, unnamed, value)

    const field = chosen.findLast((candidate) => candidate.name === name)
    return inField(model, field ?? declaredField(model, 'search', name), value)
  })
  return join === 'and' ? { and: conditions } : { or: conditions }
}

/** Only for a field that is named is `1` a boolean, or a bare `1` would find all that are true. */
function inField(model: Model, field: SearchField, value: string): AnyCondition {
  const isBoolean = kindOf(columnOf(model.table, field.name)) === 'boolean'
  return inAnyField(model, [field], isBoolean ? String(booleanOf(value) ?? value) : value)
}

function inAnyField(model: Model, fields: readonly SearchField[], value: string): AnyCondition {
  const [firstField] = fields
  if (!firstField) {
    throw invalidQuery(`search: no field is left for ${quoted(value)}. Write it as field:value.`)
  }

  const conditions = fields.map((field) => comparisonOf(model, field, value))
  const usable = conditions.filter((condition) => condition !== undefined)
  if (usable.length === 0) throw unfitValue(model, firstField, value)
  return { or: usable }
}

/** A name ends at the first colon, unless that colon is part of a time like `10:30`. */
function parseTerm(text: string): Term {
  const colon = text.indexOf(':')
  if (colon < 0 || /^([^:]*[\sT])?\d\d?:\d\d/.test(text)) return { value: text }

  return { name: text.slice(0, colon).trim(), value: text.slice(colon + 1) }
}

function chosenField(model: Model, part: string): SearchField {
  const [name = '', ...rest] = part.split(':')
  const field = declaredField(model, 'searchFields', name.trim())
  if (rest.length === 0) return field

  const isText = kindOf(columnOf(model.table, field.name)) === 'text'
  const operators = SEARCH_OPERATORS.filter((operator) => isText || operator !== 'like')
  const asked = rest.join(':').trim().toLowerCase()
  return { ...field, operator: allowListed(`searchFields: ${field.name}`, asked, operators) }
}

function declaredField(model: Model, parameter: string, name: string): SearchField {
  const known = allowListed(parameter, name, Object.keys(model.searchable))
  return { name: known, operator: model.searchable[known] ?? '=' }
}

function declaredFields(model: Model): SearchField[] {
  return Object.entries(model.searchable).map(([name, operator = '=']) => ({ name, operator }))
}

function fieldsForBareValues(model: Model): SearchField[] {
  return declaredFields(model).filter(({ operator }) => operator === 'like' || operator === '=')
}

function bounded(query: Query, parameter: string): string {
  const text = query[parameter] ?? ''
  if (text.length > MAX_SEARCH_LENGTH) {
    throw invalidQuery(`${parameter} may be ${MAX_SEARCH_LENGTH} characters at most.`)
  }
  if (text !== cleanText(text))
    throw invalidQuery(`${parameter} holds a NUL, which no record does.`)
  return text
}

function boundedParts(query: Query, parameter: string): string[] {
  const parts = partsOf(bounded(query, parameter))
  if (parts.length > MAX_SEARCH_TERMS) {
    throw invalidQuery(`${parameter} may have ${MAX_SEARCH_TERMS} terms at most.`)
  }
  return parts
}
