import { DomainError } from '../../errors.ts'
import type { HttpContext } from '../context.ts'

/** A ticked checkbox sends `on`. */
const BOOLEANS = new Map(
  Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }),
)

/** `name`, `name.key` or `name[key]`. */
const KEYED_NAME = /^(\w+)(?:\.(.*)|\[(.*)\])?$/s

/** A parameter as OpenAPI describes it. */
export type Parameter<Name extends string = string> = {
  name: Name
  in: 'query' | 'path' | 'header'
  description?: string
  required?: boolean
  /** For a parameter that has a value for each of any keys. */
  style?: 'deepObject'
  explode?: true
  /** For a list: makes one text of its items, when they are sent one by one. */
  join?(items: readonly string[]): string
  schema: {
    type: 'string' | 'integer' | 'boolean' | 'object'
    additionalProperties?: { type: 'string' }
    description?: string
    format?: string
    enum?: string[]
    default?: number | boolean
    minimum?: number
    maximum?: number
    maxLength?: number
  }
}

/** A parameter that reaches its handler as something other than text. */
export type ParsedParameter<Name extends string, Value> = Parameter<Name> & {
  /** `text` is undefined if the parameter was not sent. A wrong value is `invalid_query`. */
  parse(text: string | undefined): Value
}

/** Text parameters by name. */
export type Query = Readonly<Partial<Record<string, string>>>

/** What `readQuery` gives for these parameters. */
export type QueryValues<Parameters extends readonly Parameter[]> = {
  readonly [One in Parameters[number] as One['name']]: One extends ParsedParameter<
    string,
    infer Value
  >
    ? Value
    : string | undefined
}

export function queryParameter<Name extends string>(
  name: Name,
  description: string,
  schema: Parameter['schema'] = { type: 'string' },
): Parameter<Name> {
  return { name, in: 'query', description, schema }
}

/** Its items may come as `a;b`, or one by one as `name=a&name=b` or `name[]=a&name[]=b`. */
export function listParameter<Name extends string>(
  name: Name,
  description: string,
  schema?: Parameter['schema'],
): Parameter<Name> {
  return { ...queryParameter(name, description, schema), join: (items) => items.join(';') }
}

/** It is sent as `name.key=value` or `name[key]=value`, and `pairsIn` reads it. */
export function keyedParameter<Name extends string>(
  name: Name,
  description: string,
): Parameter<Name> {
  const schema = { type: 'object', additionalProperties: { type: 'string' } } as const
  return {
    ...queryParameter(name, description, schema),
    style: 'deepObject',
    explode: true,
    join: (pairs) => pairs.join('&'),
  }
}

/** The keys and values of a `keyedParameter`. */
export function pairsIn(text = ''): [key: string, value: string][] {
  return [...new URLSearchParams(text)]
}

export function pathParameter(name: string, schema?: Partial<Parameter['schema']>): Parameter {
  return { name, in: 'path', required: true, schema: { type: 'string', ...schema } }
}

export function headerParameter(
  name: string,
  description: string,
  { required = false, ...schema }: Partial<Parameter['schema']> & { required?: boolean } = {},
): Parameter {
  return { name, in: 'header', description, required, schema: { type: 'string', ...schema } }
}

/** A whole number from 1 to `maximum`. */
export function integerParameter<Name extends string, Default extends number | undefined>(
  name: Name,
  description: string,
  bounds: { maximum: number; default: Default },
): ParsedParameter<Name, number | Default> {
  return {
    ...queryParameter(name, description, { type: 'integer', minimum: 1, ...bounds }),
    parse: (text) =>
      text === undefined ? bounds.default : wholeNumber(name, text, bounds.maximum),
  }
}

export function booleanParameter<Name extends string>(
  name: Name,
  description: string,
  ifLeftOut = false,
): ParsedParameter<Name, boolean> {
  return {
    ...queryParameter(name, description, { type: 'boolean', default: ifLeftOut }),
    parse: (text) => (text === undefined ? ifLeftOut : trueOrFalse(name, text)),
  }
}

/** The request's query. A misspelt name or a second value is refused, so that no filter is ignored. */
export function readQuery<
  Parameters extends readonly (Parameter & { parse?(text?: string): unknown })[],
>(c: HttpContext, parameters: Parameters): QueryValues<Parameters> {
  const allowed = parameters.map(({ name }) => name)
  const keyed = parameters.filter(({ style }) => style).map(({ name }) => name)
  const sent = [...new URL(c.req.url).searchParams].map(([fullName, text]) => {
    const [, name = '', dotted, bracketed] = KEYED_NAME.exec(fullName) ?? []
    if (keyed.includes(name)) return { name, text: pairText(name, dotted ?? bracketed, text) }

    return { name: allowListed('The query', fullName.replace(/\[\d*\]$/, ''), allowed), text }
  })

  const values = parameters.map(({ name, join, parse }) => {
    // A form sends an empty value for a box that was left alone, so that counts as not sent.
    const items = sent.filter((one) => one.name === name && one.text).map((one) => one.text)
    if (items.length > 1 && !join)
      throw invalidQuery(`${name} is given twice, but takes one value.`)

    const text = items.length > 1 ? join?.(items) : items[0]
    return [name, parse ? parse(text) : text]
  })
  return Object.fromEntries(values)
}

/** An empty value counts here, since it is one that a key can have. */
function pairText(name: string, key: string | undefined, value: string): string {
  if (key !== undefined) return new URLSearchParams([[key, value]]).toString()
  if (value === '') return ''
  throw invalidQuery(`${name} needs a key, as in ${name}.KEY=VALUE.`)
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

/** Reads the value of a parameter such as `limit`, which may be 1 to `max`. */
export function wholeNumber(name: string, text: string, max: number): number {
  const value = Number(text)
  if (!/^\d+$/.test(text) || value < 1 || value > max) {
    throw invalidQuery(`${name} must be a whole number from 1 to ${max}, not ${quoted(text)}.`)
  }
  return value
}

/** Undefined for any other text than those that clients write for a boolean. */
export function booleanOf(text: string): boolean | undefined {
  return BOOLEANS.get(text.trim().toLowerCase())
}

/** Reads the value of a parameter such as `force`. */
export function trueOrFalse(name: string, text: string): boolean {
  const value = booleanOf(text)
  if (value !== undefined) return value
  throw invalidQuery(`${name} does not take ${quoted(text)}. Allowed: true, false, 1, 0.`)
}

export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60).toWellFormed()}…` : text)
}

export function invalidQuery(message: string): DomainError {
  return new DomainError('invalid_query', message)
}
