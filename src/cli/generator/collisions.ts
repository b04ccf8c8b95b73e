import { readdirSync } from 'node:fs'
import pluralize from 'pluralize'
import type { Checkout } from './checkout.ts'
import { isReserved, type Names, parseName } from './names.ts'
import { findSources } from './sources.ts'

/** Their code holds guarantees that no stub has, so not even `--force` replaces it. */
const BUILT_IN_FEATURES = ['photos', 'albums', 'users', 'changes', 'health']

const IMPORTED = /^import (?:type )?\{([^}]*)\}/gm
const VALUES = /^(?:export )?(?:async )?(?:const|function|class) (\w+)/gm
const TYPES = /^(?:export )?(?:interface|type|class) (\w+)/gm
const CLASS_BODY = /^(?:export )?class .*?^\}/gms
const MEMBER = /^ *readonly (\w+)/gm

/** Names that the whole Worker shares, each with the code that takes one. */
const SHARED_NAMES = {
  table: (name: string) => `pgTable\\(\\s*['"]${name}['"]`,
  route: (name: string) => `path: ['"]${name}['"/]`,
  'OpenAPI schema': codeNamingSchema,
  'OpenAPI operation': (name: string) => `operationId: ['"]${name}['"]`,
}

/** A schema's name is spelt out, or derived from another's: `AlbumEnvelope`, `AlbumChange`. */
function codeNamingSchema(name: string): string {
  const resource = name
    .replace(/^(\w+)Envelope$/, '$1')
    .replace(/^(?:Create|Update)(\w+)Body$/, '$1')
    .replace(/^PageOf(\w+)$/, (_, many: string) => pluralize.singular(many))
  const synced = /^(\w+)(?:Change|Saved|Deleted)$/.exec(name)?.[1]

  const spelt = `\\bid: ['"](${name}|${resource})['"]`
  return synced ? `${spelt}|sync: \\{\\s*type: ['"]${parseName(synced).name}['"]` : spelt
}

export function checkNotBuiltIn({ Name, plural }: Names): void {
  if (BUILT_IN_FEATURES.includes(plural)) {
    throw collision(`${Name} would replace the built-in ${plural} feature, which exists already`)
  }
}

/** A feature may not move in with other code, as `Limit` would in src/limits. */
export function checkFolder(checkout: Checkout, folder: string, { file }: Names): void {
  const entries = checkout.has(folder) ? readdirSync(checkout.locate(folder)) : []
  const code = entries.filter((entry) => /\.tsx?$/.test(entry))

  if (code.length > 0 && !code.some((entry) => entry.startsWith(`${file}-`))) {
    throw collision(`The folder ${folder} holds other code`)
  }
}

/** Checks that no file but `owner` has taken any of the names. */
export function checkUnused(
  checkout: Checkout,
  owner: string,
  what: keyof typeof SHARED_NAMES,
  names: readonly string[],
): void {
  const others = findSources(checkout, '*.{ts,tsx}').filter((path) => path !== owner)

  for (const path of others) {
    const source = checkout.read(path)
    const taken = names.find((name) => new RegExp(SHARED_NAMES[what](name)).test(source))
    if (taken) throw collision(`The ${what} ${taken} exists already, in ${path}`)
  }
}

/** Checks that a file declares no name twice, and none of JavaScript's own, unless it did before. */
export function checkDeclarations(path: string, code: string, before = ''): void {
  const known = clashesIn(before)
  const clash = clashesIn(code).find((name) => !known.includes(name))
  if (clash === undefined) return

  throw collision(
    isReserved(clash)
      ? `${path} would declare ${clash}, which JavaScript reserves`
      : `${path} has another use for the name ${clash}`,
  )
}

function clashesIn(code: string): string[] {
  const imported = captures(code, IMPORTED)
    .flatMap((list) => list.split(','))
    .flatMap((specifier) => specifier.match(/\w+(?=\s*$)/) ?? [])
  const topLevel = [VALUES, TYPES].map((pattern) => [...imported, ...captures(code, pattern)])
  const members = (code.match(CLASS_BODY) ?? []).map((body) => captures(body, MEMBER))

  const repeated = [...topLevel, ...members].flatMap((scope) =>
    scope.filter((name, index) => scope.indexOf(name) < index),
  )
  return [...topLevel.flat().filter(isReserved), ...repeated]
}

function captures(text: string, pattern: RegExp): string[] {
  return Array.from(text.matchAll(pattern), ([, capture = '']) => capture)
}

function collision(reason: string): Error {
  return new Error(`${reason}. Choose another name.`)
}
