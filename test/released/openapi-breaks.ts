// Compares two OpenAPI documents by what they allow, however their schemas are named or nested.
import { isDeepStrictEqual } from 'node:util'

/** How a bound moves when it lets more values through: up (1) or down (-1). */
const BOUNDS = { maximum: 1, maxLength: 1, maxItems: 1, minimum: -1, minLength: -1, minItems: -1 }

/** The ways in which `today` breaks a client that was written against `released`. */
export function breaksBetween(released, today): string[] {
  const [before, after] = [released, today].map(withoutReferences)

  const gone = Object.keys(before.components.schemas)
    .filter((name) => !after.components.schemas[name])
    .map((name) => `the schema ${name} is gone`)

  const broken = Object.entries(before.paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, operation]) => {
      const now = after.paths[path]?.[method]
      return [...operationBreaks(operation, now, `${method.toUpperCase()} ${path}`)]
    }),
  )
  return [...gone, ...broken]
}

function* operationBreaks(was, now, at) {
  if (!now) return yield `${at} is gone`
  if (now.operationId !== was.operationId) yield `${at} has another operationId`
  if (was.security?.length === 0 && now.security?.length !== 0) yield `${at} needs a token`

  const [oldParameters, newParameters] = [was, now].map(parametersAsObject)
  yield* schemaBreaks('request', oldParameters, newParameters, `${at} parameters`)

  if (now.requestBody?.required && !was.requestBody?.required) yield `${at} needs a body`
  yield* contentBreaks('request', was.requestBody, now.requestBody, `${at} body`)

  for (const [status, answer] of Object.entries(was.responses)) {
    const current = now.responses[status]
    if (!current) {
      yield `${at} ${status} is gone`
      continue
    }
    const [oldHeaders, newHeaders] = [answer, current].map(({ headers = {} }) => asObject(headers))
    yield* schemaBreaks('answer', oldHeaders, newHeaders, `${at} ${status} headers`)
    yield* contentBreaks('answer', answer, current, `${at} ${status}`)
  }
}

function* contentBreaks(side, was, now, at) {
  for (const [type, { schema }] of Object.entries(was?.content ?? {})) {
    yield* schemaBreaks(side, schema, now?.content?.[type]?.schema, `${at} ${type}`)
  }
}

/**
 * A request may allow more than before, and an answer may hold more fields. An enum may gain values
 * on either side, as the error codes do.
 */
function* schemaBreaks(side: 'request' | 'answer', was, now, at) {
  if (!now) return yield `${at} is gone`
  const [oldForms, newForms] = [was, now].map(formsOf)

  for (const { type } of side === 'answer' ? newForms : []) {
    if (!oldForms.some((form) => form.type === type)) yield `${at} may now be ${type}`
  }

  for (const form of oldForms) {
    const heirs = newForms.filter((other) => isSameForm(form, other))
    const alike = oldForms.filter((other) => isSameForm(form, other))
    if (heirs.length > 0) yield* formBreaks(side, merged(alike), merged(heirs), at)
    else if (side === 'request' || form.type !== 'null') yield `${at} is no longer ${form.type}`
  }
}

function* formBreaks(side, was, now, at) {
  for (const value of was.enum ?? []) {
    if (now.enum && !now.enum.includes(value)) yield `${at} has lost the value ${value}`
  }

  // A request must allow all that it did, and an answer must promise all that it did.
  const [looser, stricter] = side === 'request' ? [now, was] : [was, now]
  for (const [bound, direction] of Object.entries(BOUNDS)) {
    const holds = direction * looser[bound] >= direction * stricter[bound]
    if (bound in looser && !holds) yield `${at} has another ${bound}`
  }
  for (const keyword of ['format', 'pattern']) {
    if (keyword in looser && looser[keyword] !== stricter[keyword]) {
      yield `${at} has another ${keyword}`
    }
  }
  if (looser.enum && !stricter.enum) yield `${at} has another enum`
  if (looser.additionalProperties === false && stricter.additionalProperties !== false) {
    yield `${at} has another additionalProperties`
  }

  // A list that is left out is empty, whether or not the document says so.
  const { default: fallback = [] } = now
  if ('default' in was && !isDeepStrictEqual(was.default, fallback))
    yield `${at} has another default`

  for (const name of looser.required ?? []) {
    const change = side === 'request' ? 'is now required' : 'may now be missing'
    if (!stricter.required?.includes(name)) yield `${at}.${name} ${change}`
  }
  for (const [name, schema] of Object.entries(was.properties ?? {})) {
    yield* schemaBreaks(side, schema, now.properties?.[name], `${at}.${name}`)
  }
  if (was.items) yield* schemaBreaks(side, was.items, now.items, `${at}[]`)
}

/** The alternatives that a schema allows, each with one `type`. */
function formsOf({ oneOf, anyOf, allOf, ...schema }) {
  if (allOf) return formsOf(Object.assign({}, ...allOf, schema))
  if (oneOf ?? anyOf) return (oneOf ?? anyOf).flatMap(formsOf)
  return [schema.type].flat().map((type) => ({ ...schema, type }))
}

/** Of the same JSON type and, for the entries of the feed, with the same `type` field. */
function isSameForm(one, other) {
  const tagOf = ({ properties }) => String(properties?.type?.enum)
  return one.type === other.type && tagOf(one) === tagOf(other)
}

/** One form that allows whatever any of these does, for a form that has been split into several. */
function merged(forms) {
  if (forms.length === 1) return forms[0]

  const names = forms.flatMap(({ properties = {} }) => Object.keys(properties))
  const anyOf = (name) => forms.flatMap(({ properties }) => properties[name] ?? [])

  return {
    ...forms[0],
    enum: forms.every((form) => form.enum) ? forms.flatMap((form) => form.enum) : undefined,
    required: names.filter((name) => forms.every(({ required }) => required?.includes(name))),
    properties: Object.fromEntries(names.map((name) => [name, { anyOf: anyOf(name) }])),
  }
}

function parametersAsObject({ parameters = [] }) {
  return asObject(Object.fromEntries(parameters.map((one) => [`${one.in}.${one.name}`, one])))
}

/** Parameters or headers by name, as the schema of an object, so that the same rules judge them. */
function asObject(members) {
  const entries = Object.entries(members)

  return {
    type: 'object',
    required: entries.filter(([, { required }]) => required).map(([name]) => name),
    properties: Object.fromEntries(entries.map(([name, { schema }]) => [name, schema])),
  }
}

function withoutReferences(document) {
  function resolved(node) {
    if (typeof node !== 'object' || node === null) return node
    if (Array.isArray(node)) return node.map(resolved)
    if (node.$ref) {
      const [, , kind, name] = node.$ref.split('/')
      return resolved(document.components[kind][name])
    }
    return Object.fromEntries(Object.entries(node).map(([key, value]) => [key, resolved(value)]))
  }
  return resolved(document)
}
