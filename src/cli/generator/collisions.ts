// The clashes that can be seen before anything is written. check-result.ts finds the others.
import { readdirSync } from 'node:fs'
import type { Checkout } from './checkout.ts'
import { isReserved, type Names } from './names.ts'
import { findSources } from './sources.ts'
import { findTables } from './tables.ts'

/** Their code holds guarantees that no stub has, so not even `--force` replaces it. */
const BUILT_IN_FEATURES = ['photos', 'albums', 'users', 'changes', 'health', 'uploads', 'shares']

export function isBuiltIn(checkout: Checkout, { plural }: Names): boolean {
  // A checkout that made its own Tag with version 1 keeps it.
  if (plural === 'tags') return findSources(checkout, 'tag-model.ts').length === 0
  return BUILT_IN_FEATURES.includes(plural)
}

export function checkNotBuiltIn(checkout: Checkout, names: Names): void {
  if (isBuiltIn(checkout, names)) {
    const { Name, plural } = names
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

/** Checks that no file but `owner` has a table of this name. */
export async function checkTableUnused(
  checkout: Checkout,
  owner: string,
  table: string,
): Promise<void> {
  const paths = (await findTables(checkout))
    .filter(({ name }) => name === table)
    .map(({ path }) => path)

  if (paths.length > 0 && !paths.includes(owner)) {
    throw collision(`The table ${table} exists already, in ${paths[0]}`)
  }
}

/** The type checker lets a module hide a global such as `Map`. */
export function checkNotReserved(...identifiers: string[]): void {
  const reserved = identifiers.find(isReserved)
  if (reserved) throw collision(`The code would declare ${reserved}, which JavaScript reserves`)
}

export function collision(reason: string): Error {
  return new Error(`${reason}. Choose another name.`)
}
