// A URL-encoded form has only names and text. Clients write lists and objects with brackets.
import type { z } from 'zod'
import { ValidationError } from '../../errors.ts'
import { numberOrText, parsedOrText } from '../../lib/typed-text.ts'
import { booleanOf } from '../query/parameters.ts'

/** `tags[]`, `tags[0]`, `changes[favorite]` or `changes[addTags][]`. */
const BRACKETED = /^([^[\]]+(?:\[(?!\d+\])[^[\]]+\]){0,3})(\[\d*\])?$/
/** `metadata.order`, or `metadata.2024`, which in brackets would be an item of a list. */
const DOTTED = /^\w+\.[\w-]+$/

interface Entry {
  readonly path: readonly string[]
  readonly isItem: boolean
  readonly text: string
}

/** A form's fields. A name that is repeated, or ends in `[]`, gives a list. */
export function formFields(
  pairs: readonly [name: string, text: string][],
): Record<string, unknown> {
  const entries = pairs.map(([name, text]) => {
    if (DOTTED.test(name)) return { path: name.split('.'), isItem: false, text }

    const [, keys, item] = BRACKETED.exec(name) ?? []
    return { path: keys?.replaceAll(']', '').split('[') ?? [name], isItem: Boolean(item), text }
  })
  return objectAt(0, entries)
}

function objectAt(depth: number, entries: readonly Entry[]): Record<string, unknown> {
  const groups = new Map<string, Entry[]>()
  for (const entry of entries) {
    const key = entry.path[depth] ?? ''
    const group = groups.get(key) ?? []
    groups.set(key, group)
    group.push(entry)
  }
  return Object.fromEntries([...groups].map(([key, group]) => [key, valueAt(depth + 1, group)]))
}

function valueAt(depth: number, entries: readonly Entry[]): unknown {
  const [first, ...others] = entries.filter(({ path }) => path.length === depth)
  if (!first) return objectAt(depth, entries)
  if (others.length + 1 < entries.length) throw sentTwice(first.path)

  return others.length > 0 || first.isItem ? entries.map(({ text }) => text) : first.text
}

/** Turns each text, in place, into the type that the rules ask for there. */
export function convertFor(rules: z.ZodType, fields: object): void {
  // The first pass may make a list, whose items the second converts.
  for (let pass = 0; pass < 2; pass++) {
    for (const issue of rules.safeParse(fields).error?.issues ?? []) {
      if (issue.code === 'invalid_type') convertAt(fields, issue.path, issue.expected)
    }
  }
}

function convertAt(fields: object, path: readonly PropertyKey[], type: string): void {
  const parent = path.slice(0, -1).reduce((node, key) => Object(Reflect.get(node, key)), fields)
  const key = path.at(-1) ?? ''
  const value: unknown = Reflect.get(parent, key)

  if (value === '' && type !== 'array') Reflect.set(parent, key, null)
  else if (typeof value === 'string') Reflect.set(parent, key, fromFormText(value, type))
  else if (Array.isArray(value) && value.length > 1) throw sentTwice(path)
}

/** Text as a value of this type. Text that does not convert is left for the rules to refuse. */
export function fromFormText(text: string, type: string): unknown {
  switch (type) {
    case 'number':
      return numberOrText(text)
    case 'boolean':
      return booleanOf(text) ?? text
    case 'array':
      if (text === '') return []
      return Array.isArray(parsedOrText(text)) ? parsedOrText(text) : [text]
    case 'object':
      return parsedOrText(text)
    default:
      return text
  }
}

function sentTwice(path: readonly PropertyKey[]): ValidationError {
  return new ValidationError([{ field: path.join('.'), message: 'was sent twice' }])
}
