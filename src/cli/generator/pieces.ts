import { matchesGlob, posix } from 'node:path'
import { checkFolder, checkNotBuiltIn, checkUnused } from './collisions.ts'
import type { Field } from './fields.ts'
import type { Names } from './names.ts'
import type { Plan } from './plan.ts'
import type { View } from './render.ts'
import { viewOf } from './view.ts'
import { bind, checkWritesNotLimited, limitWrites, mount } from './wiring.ts'

interface DrizzleConfig {
  readonly default: { readonly schema?: string | string[]; readonly out?: string }
}

/** The folder of the feature with that name. */
export function folderFor({ checkout }: Plan, names: Names): string {
  const folder = `${checkout.folders.features}/${names.slug}`

  checkNotBuiltIn(names)
  checkFolder(checkout, folder, names)
  return folder
}

/** Adds a table, its migration and its model, and returns the model's path. */
export async function addModel(
  plan: Plan,
  names: Names,
  fields: readonly Field[],
): Promise<string> {
  const { checkout } = plan
  const start = `${folderFor(plan, names)}/${names.file}`
  const tablePath = `${start}-table.ts`
  checkUnused(checkout, tablePath, 'table', [names.table])

  const { default: config } = await checkout.load<DrizzleConfig>('drizzle.config.ts')
  const { schema = [], out = 'drizzle' } = config
  if (![schema].flat().some((pattern) => matchesGlob(tablePath, posix.normalize(pattern)))) {
    throw new Error(
      `drizzle.config.ts would not find ${tablePath}. ` +
        `Add './${checkout.folders.features}/**/*table.ts' to its schema.`,
    )
  }

  plan.write(tablePath, 'table', viewOf(names, fields))
  plan.write(`${start}-model.ts`, 'model', viewOf(names, fields))
  plan.migration = {
    table: names.table,
    name: `${checkout.has(tablePath) ? 'alter' : 'create'}_${names.table}`,
    folder: posix.normalize(out),
  }
  return `${start}-model.ts`
}

/** Adds a contract and its implementation, and binds them. */
export function addRepository(plan: Plan, names: Names, view: View, writable: boolean): void {
  const folder = folderFor(plan, names)
  const contract = writable ? 'repository' : 'read-only-repository'

  plan.write(`${folder}/${names.file}-repository.ts`, contract, view)
  plan.write(`${folder}/stored-${names.file}-repository.ts`, `stored-${contract}`, view)
  bind(plan, names, folder)

  if (writable) limitWrites(plan, names)
  else checkWritesNotLimited(plan, names)
}

export function addPresenter(plan: Plan, names: Names, folder: string, view: View): void {
  const path = `${folder}/${names.file}-presenter.ts`

  checkUnused(plan.checkout, path, 'OpenAPI schema', [names.Name])
  plan.write(path, 'presenter', view)
}

/** Adds the routes and their test, and mounts them. */
export function addRoutes(plan: Plan, names: Names, view: View): void {
  const { checkout } = plan
  const { Name, file, slug } = names
  const folder = folderFor(plan, names)
  const path = `${folder}/${file}-routes.ts`
  const operations = ['get', 'create', 'update', 'put', 'delete'].map((verb) => verb + Name)

  checkUnused(checkout, path, 'route', [`/api/${slug}`])
  checkUnused(checkout, path, 'OpenAPI operation', operations)

  plan.write(path, 'routes', view)
  plan.write(`${checkout.folders.tests}/${slug}/${file}-routes.test.ts`, 'test', view)
  mount(plan, names, folder)

  if (!`${checkout.folders.tests}/`.startsWith('test/')) {
    plan.notes.push(
      `For npm test to run it, vitest.config.ts must include ${checkout.folders.tests}.`,
    )
  }
}
