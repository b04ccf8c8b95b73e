import { DomainError } from '../../errors.ts'
import type { HttpContext } from '../context.ts'
import type { Parameter } from '../openapi/answers.ts'

export type Query = Readonly<Partial<Record<string, string>>>

/** The request's query. A misspelt or repeated name is refused, so no filter is dropped unseen. */
export function readQuery(c: HttpContext, parameters: readonly Parameter[]): Query {
  const allowed = parameters.map(({ name }) => name)
  const query = new Map<string, string>()

  for (const [name, value] of new URL(c.req.url).searchParams) {
    allowListed('The query', name, allowed)
    if (query.has(name)) throw invalidQuery(`${name} is given twice. Join its parts with ";".`)
    query.set(name, value)
  }
  // An empty value is what a form sends for a box that was left alone.
  return Object.fromEntries([...query].filter(([, value]) => value !== ''))
}

export function allowListed<const Name extends string>(
  where: string,
  name: string,
  allowed: readonly Name[],
): Name {
  const known = allowed.find((candidate) => candidate === name)
  if (known !== undefined) return known

  const choices =
    allowed.length > 0 ? `Allowed: ${allowed.join(', ')}.` : 'Nothing is allowed here.'
  throw invalidQuery(`${where} does not take ${quoted(name)}. ${choices}`)
}

/** The parts of a list like `a;b`. */
export function partsOf(value: string | undefined): string[] {
  return (value ?? '')
    .split(';')
    .map((part) => part.trim())
    .filter(Boolean)
}

/** The distinct names in a list parameter, each of them allowed. */
export function namesIn(query: Query, parameter: string, allowed: readonly string[]): string[] {
  return [...new Set(partsOf(query[parameter]))].map((name) =>
    allowListed(parameter, name, allowed),
  )
}

export function wholeNumber(query: Query, name: string, max: number): number | undefined {
  const text = query[name]
  if (text === undefined) return undefined

  const value = Number(text)
  if (!/^\d+$/.test(text) || value < 1 || value > max) {
    throw invalidQuery(`${name} must be a whole number from 1 to ${max}, not ${quoted(text)}.`)
  }
  return value
}

export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60).toWellFormed()}…` : text)
}

export function invalidQuery(message: string): DomainError {
  return new DomainError('invalid_query', message)
}
