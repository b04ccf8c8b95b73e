// `remove:entity`: takes a generated resource out of the checkout, and has its table dropped.
import { globSync } from 'node:fs'
import { posix, relative, resolve, sep } from 'node:path'
import type { Blueprint } from './blueprint.ts'
import type { Checkout } from './checkout.ts'
import { isBuiltIn } from './collisions.ts'
import { readDrizzleConfig } from './migration.ts'
import { type Names, parseName } from './names.ts'
import { removeLimits } from './released-wiring.ts'
import { unwire } from './wiring.ts'

const RELATIVE_IMPORT = /\b(?:from|import)[ (]['"](\.[^'"]+)/g

export async function removeEntity(blueprint: Blueprint, name: string): Promise<void> {
  const { checkout } = blueprint
  const names = parseName(name, ['repository'])
  const { Name, file, plural, slug, table } = names
  const folder = `${checkout.folders.features}/${slug}`
  const hasTable = checkout.has(`${folder}/${file}-table.ts`)

  if (isBuiltIn(checkout, names)) throw new Error(`${Name} is built in, and cannot be removed.`)
  if (
    ![`${file}-model.ts`, `stored-${file}-repository.ts`].some((one) =>
      checkout.has(`${folder}/${one}`),
    )
  ) {
    throw new Error(`There is no generated ${Name} in ${folder}.`)
  }

  const ownTests = `${checkout.folders.tests}/${slug}/${file}-*`
  blueprint.removals.push(...filesMatching(checkout, [`${folder}/**`, ownTests]))
  unwire(blueprint, names, folder)
  removeLimits(blueprint, names)
  checkUnused(blueprint, names, folder)

  if (hasTable) {
    const { out } = await readDrizzleConfig(checkout)
    blueprint.migration = { table, name: `drop_${table}`, folder: out, dropsTable: true }
  }
  blueprint.notes.push(
    `If you set PLANS, take ${plural}.* out of it, or the Worker will not start.`,
  )
}

/** A child, or a second repository on the model, imports from the folder. */
function checkUnused(blueprint: Blueprint, { Name }: Names, folder: string): void {
  const { checkout, removals } = blueprint
  const { features, tests } = checkout.folders
  const sources = ['src', features, tests].map((root) => `${root}/**/*.{ts,tsx}`)

  const importsIt = (path: string): boolean =>
    [...blueprint.read(path).matchAll(RELATIVE_IMPORT)].some(([, target = '']) =>
      posix.join(path, '..', target).startsWith(`${folder}/`),
    )
  const users = filesMatching(checkout, sources).filter(
    (path) => !removals.includes(path) && importsIt(path),
  )
  if (users.length > 0) {
    throw new Error(`${Name} is still used by ${users.join(', ')}. Remove or change those first.`)
  }
}

function filesMatching({ root }: Checkout, patterns: string[]): string[] {
  return globSync(patterns, { cwd: root, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) =>
      relative(root, resolve(root, entry.parentPath, entry.name)).replaceAll(sep, '/'),
    )
    .sort()
}
