// A path names a member of a subject: `send`, `chat.completions.create`, or a whole `images`.
import { BoundedMap } from '../lib/bounded-map.ts'
import { log } from '../lib/log.ts'
import { hasMembers } from './kinds.ts'

type AsyncFunction = (...args: never[]) => PromiseLike<unknown>

// Comparing a large SDK's thousands of methods with `PromiseLike` itself takes nearly twice as long.
type Thenable = { then: unknown }
type Method = (...args: never[]) => Thenable | { [Symbol.asyncIterator]: unknown }
type Data = Thenable | { [Symbol.iterator]: unknown } | Date

/** The names of the methods that return a promise: only those can wait for a proxy's decision. */
export type AsyncMethod<Subject> = {
  [Name in keyof Subject]-?: Subject[Name] extends AsyncFunction ? Name : never
}[keyof Subject] &
  string

/** A setting for any of the subject's async methods. */
export type ByMethod<Subject, Setting> = { readonly [Name in AsyncMethod<Subject>]?: Setting }

/** The path of an async method or of an object that holds some, or any of over three levels. */
export type Path<Subject> = Shallow<Walk<Subject>> | `${string}.${string}.${string}.${string}`

// These two stay apart, because in one union the compiler would match each name with each pattern.
type Shallow<Found> = Found extends `${string}.…` ? never : Found & string
type Deep<Found> = Found extends `${infer Holder}.…` ? `${Holder}.${string}` : never

/** All paths of up to three levels. Where an object goes on below that, there is one ending in `…`. */
type Walk<Subject, Above extends unknown[] = []> = Above['length'] extends 3
  ? '…'
  : {
      [Name in keyof Subject & string]: PathsFrom<Name, NonNullable<Subject[Name]>, Above>
    }[keyof Subject & string]

type PathsFrom<Name extends string, Member, Above extends unknown[]> =
  | (Member extends Method ? Name : never)
  | (MayHoldMethods<Member> extends true ? Below<Name, Walk<Member, [...Above, Name]>> : never)

type Below<Name extends string, Rest> = Rest extends string ? Name | `${Name}.${Rest}` : never

type MayHoldMethods<Member> = Member extends Data
  ? false
  : Member extends object
    ? [keyof Member] extends [never]
      ? false
      : true
    : false

/** The type of the member at a path. */
export type At<Subject, Name> = Name extends keyof Subject
  ? NonNullable<Subject[Name]>
  : Name extends `${infer First}.${infer Rest}`
    ? At<At<Subject, First>, Rest>
    : unknown

/**
 * A setting for any path, of which the first three levels are checked. The empty name stops the type
 * from being `{}`, which takes any name.
 */
export type ByPath<Subject, Setting> = { readonly [Name in Shallow<Walk<Subject>>]?: Setting } & {
  readonly [Name in Deep<Walk<Subject>> | '']?: Setting
}

/** Those of the `paths` that cover a method, innermost first: `images.edit`, and then `images`. */
export function levelsOf(method: string, paths: readonly string[]): string[] {
  return paths.filter((path) => isWithin(method, path)).sort((a, b) => b.length - a.length)
}

export function isWithin(inner: string, outer: string): boolean {
  return inner.startsWith(outer) && (inner === outer || inner[outer.length] === '.')
}

/** The setting of the innermost path that covers the method. */
export function settingFor<Setting>(
  settings: object | undefined,
  method: string,
): Setting | undefined {
  const given: Record<string, Setting> = { ...settings }
  const [path] = levelsOf(method, Object.keys(given))
  return path === undefined ? undefined : given[path]
}

/** Whether there is a member at the path. */
export function hasPath(holder: unknown, path: string): boolean {
  if (!hasMembers(holder)) return false
  if (path in holder) return true

  // An RPC stub has members that `in` does not see.
  const [first = '', ...rest] = path.split('.')
  const member = Reflect.get(holder, first)
  return rest.length === 0 ? hasMembers(member) : hasPath(member, rest.join('.'))
}

const warned = new BoundedMap<string, true>(1000)

/**
 * JavaScript has no compiler to catch a misspelt path, whose setting would never apply. Each is
 * logged once. It is no error, since the subject may gain that member later.
 */
export function warnOfUnknown(subject: object, paths: readonly string[], name?: string): void {
  for (const path of paths) {
    const method = name ? `${name}.${path}` : path
    if (warned.has(method) || hasPath(subject, path)) continue

    warned.set(method, true)
    log('warn', 'unknown_method', { method, message: 'There is no such method. Is it misspelt?' })
  }
}
