// What a proxy needs to know about the values that it meets in someone else's object.

export type Members = Record<PropertyKey, unknown>

/** How deep an object literal is searched for methods. It also ends a cycle. */
const SEARCH_DEPTH = 4

export function hasMembers(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null)
}

/** Unlike an ordinary function, a class has a `prototype` that cannot be replaced. */
export function isClass(value: object): boolean {
  return Reflect.getOwnPropertyDescriptor(value, 'prototype')?.writable === false
}

/** How a function is declared. A plain one may return a promise all the same. */
export type Declaration = 'async' | 'async*' | 'plain'

export function declarationOf(method: object): Declaration {
  const tag = Reflect.get(method, Symbol.toStringTag)
  if (tag === 'AsyncFunction') return 'async'
  return tag === 'AsyncGeneratorFunction' ? 'async*' : 'plain'
}

/** Whether it is only data: JSON, or one of the platform's own classes, such as a Map or a URL. */
export function isData(value: unknown, depth: number = SEARCH_DEPTH): boolean {
  if (!hasMembers(value)) return true
  if (typeof value === 'function') return false

  const made = classOf(value)?.constructor
  if (made) return Reflect.get(globalThis, made.name) === made

  const members = Object.values(Object.getOwnPropertyDescriptors(value))
  // An object that looks empty may be a Proxy that makes up its methods.
  if (members.length === 0) return depth < SEARCH_DEPTH
  return depth === 0 || members.every((member) => !member.get && isData(member.value, depth - 1))
}

/** The prototype of an instance. An object literal has none, and nor does a function. */
export function classOf(value: object): object | undefined {
  const prototype = typeof value === 'function' ? null : Reflect.getPrototypeOf(value)
  return prototype && prototype !== Object.prototype ? prototype : undefined
}

/**
 * A test for others of the subject's kind: instances of its class or, for an object literal, objects
 * with all its methods. If it has none, as in `{ emails: { send } }`, its members that do count.
 */
export function sameKindAs(subject: object): (value: Members) => boolean {
  const prototype = classOf(subject)
  if (prototype) return (value) => Object.prototype.isPrototypeOf.call(prototype, value)
  if (typeof subject === 'function') return () => false

  const members = Object.getOwnPropertyDescriptors(subject as Members)
  const names = Object.keys(members)

  const methods = names.filter((name) => typeof members[name]?.value === 'function')
  if (methods.length > 0)
    return (value) => methods.every((name) => typeof value[name] === 'function')

  const holders = names.filter((name) => members[name]?.get || holdsMethods(members[name]?.value))
  return (value) => holders.length > 0 && holders.every((name) => holdsMethods(value[name]))
}

function holdsMethods(member: unknown): boolean {
  return !isData(member, SEARCH_DEPTH - 1)
}
