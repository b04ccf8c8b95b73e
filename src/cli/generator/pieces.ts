import { matchesGlob, posix } from 'node:path'
import { capitalized } from '../../lib/strings.ts'
import type { Blueprint } from './blueprint.ts'
import { checkFolder, checkNotBuiltIn, checkNotReserved, checkTableUnused } from './collisions.ts'
import { addDeclaration, type Policy } from './declaration.ts'
import { checkRowsFit } from './existing-rows.ts'
import type { Field } from './fields.ts'
import type { Placeholders } from './fill-stub.ts'
import { readDrizzleConfig } from './migration.ts'
import { checkSqlName, type Names } from './names.ts'
import { bind, mount } from './wiring.ts'

/** The folder of the feature with that name. */
export function folderFor({ checkout }: Blueprint, names: Names): string {
  const folder = `${checkout.folders.features}/${names.slug}`

  checkNotBuiltIn(checkout, names)
  checkFolder(checkout, folder, names)
  return folder
}

/** Adds a table, its migration and its model, and returns the model's path. */
export async function addModel(
  blueprint: Blueprint,
  names: Names,
  fields: readonly Field[],
  values: Placeholders,
): Promise<string> {
  const { checkout } = blueprint
  const start = `${folderFor(blueprint, names)}/${names.file}`
  const tablePath = `${start}-table.ts`
  checkNotReserved(names.Name, names.plural)
  await checkTableUnused(checkout, tablePath, names.table)
  checkEnumNames(names, fields)

  const { schema, out } = await readDrizzleConfig(checkout)
  if (!schema.some((pattern) => matchesGlob(tablePath, posix.normalize(pattern)))) {
    throw new Error(
      `drizzle.config.ts would not find ${tablePath}. ` +
        `Add './${checkout.folders.features}/**/*table.ts' to its schema.`,
    )
  }

  blueprint.write(tablePath, 'table', values)
  blueprint.write(`${start}-model.ts`, 'model', values)
  blueprint.migration = {
    table: names.table,
    name: `${checkout.has(tablePath) ? 'alter' : 'create'}_${names.table}`,
    folder: out,
  }
  checkRowsFit(checkout, blueprint.migration, fields)
  return `${start}-model.ts`
}

function checkEnumNames({ table }: Names, fields: readonly Field[]): void {
  for (const { column, values } of fields) if (values) checkSqlName(`${table}_${column}_check`)
}

/** Adds a contract, its implementation and its declaration, and binds them. */
export function addRepository(
  blueprint: Blueprint,
  names: Names,
  values: Placeholders,
  policy: Policy,
): void {
  const folder = folderFor(blueprint, names)
  const contract = policy.writable ? 'repository' : 'read-only-repository'

  blueprint.write(`${folder}/${names.file}-repository.ts`, contract, values)
  blueprint.write(`${folder}/stored-${names.file}-repository.ts`, `stored-${contract}`, values)
  addDeclaration(blueprint, names, folder, values, policy)
  bind(blueprint, names, folder)
}

export function addPresenter(
  blueprint: Blueprint,
  names: Names,
  folder: string,
  values: Placeholders,
): void {
  const path = `${folder}/${names.file}-presenter.ts`

  if (!blueprint.checkout.has(path)) blueprint.api = { words: [], unmountedSchema: names.Name }
  blueprint.write(path, 'presenter', values)
}

/** Adds the routes and their test, and mounts them. */
export function addRoutes(blueprint: Blueprint, names: Names, values: Placeholders): void {
  const { checkout } = blueprint
  const { Name, file, plural, slug } = names
  const folder = folderFor(blueprint, names)
  const path = `${folder}/${file}-routes.ts`

  blueprint.api = { words: [Name, capitalized(plural), `/api/${slug}`] }
  blueprint.write(path, 'routes', values)
  blueprint.write(`${checkout.folders.tests}/${slug}/${file}-routes.test.ts`, 'test', values)
  mount(blueprint, names, folder)

  if (!`${checkout.folders.tests}/`.startsWith('test/')) {
    blueprint.notes.push(
      `For npm test to run it, vitest.config.ts must include ${checkout.folders.tests}.`,
    )
  }
}
