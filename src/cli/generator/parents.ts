// The records that a new model's `belongsTo` fields point to.
import { posix } from 'node:path'
import { getTableName } from 'drizzle-orm'
import type { Blueprint } from './blueprint.ts'
import { isBuiltIn } from './collisions.ts'
import type { Field } from './fields.ts'
import type { Placeholders } from './fill-stub.ts'
import { findModel, type KnownModel } from './models.ts'
import { checkSqlName, type Names } from './names.ts'
import { findTables, type KnownTable } from './tables.ts'

const BUILT_IN_PARENTS = ['photos', 'albums']

type Relation = Field & Required<Pick<Field, 'parent'>>

/** Finds each parent, and gives it the index that it lacks. Returns the stubs' placeholders. */
export async function prepareParents(
  blueprint: Blueprint,
  child: Names,
  fields: readonly Field[],
  { areShown }: { areShown: boolean },
): Promise<Placeholders> {
  const parents: Placeholders[] = []
  const imported = new Map<string, Placeholders>()

  for (const field of fields.filter((one): one is Relation => one.parent !== undefined)) {
    const { relation, names } = field.parent
    const isSelf = names.table === child.table
    checkRelation(child, field, isSelf)

    const parent = isSelf
      ? { parentTable: child.plural, parentPresenter: `${child.name}Presenter` }
      : (imported.get(names.table) ?? (await otherParent(blueprint, names, areShown)))
    if (!isSelf) imported.set(names.table, parent)

    const { name, column, optional } = field
    parents.push({
      ...parent,
      relation,
      field: name,
      columnName: column,
      optional,
      isSelf,
      parentSlug: names.slug,
    })
  }

  const parentImports = [...imported.values()]
  return {
    parents,
    parentImports,
    hasParents: parents.length > 0,
    needsLinks: parentImports.some(({ takesLinks }) => takesLinks),
  }
}

function checkRelation(
  child: Names,
  { column, optional, parent }: Relation,
  isSelf: boolean,
): void {
  if (isSelf && !optional) {
    const field = `${parent.relation}:belongsTo(${child.Name})?`
    throw new Error(`The first ${child.label} could have no ${parent.relation}. Write ${field}`)
  }

  checkSqlName(`${child.table}_${column}_index`)
}

async function otherParent(
  blueprint: Blueprint,
  names: Names,
  isShown: boolean,
): Promise<Placeholders> {
  const { checkout } = blueprint
  const canBeParent = !isBuiltIn(checkout, names) || BUILT_IN_PARENTS.includes(names.plural)
  const model = canBeParent ? await findModel(checkout, names) : undefined
  const table =
    model && (await findTables(checkout)).find(({ name }) => name === getTableName(model.table))
  if (!model || !table) {
    throw new Error(
      `${names.Name} cannot be a parent. Name Photo, Album, or a model that you have made.`,
    )
  }

  if (!table.hasOwnerKey) addOwnerKey(blueprint, table)
  return {
    parentTable: table.variable,
    parentTablePath: table.path,
    ...(isShown && (await presenterOf(blueprint, model))),
  }
}

async function presenterOf(
  { checkout }: Blueprint,
  { names, path }: KnownModel,
): Promise<Placeholders> {
  const presenterPath = `${posix.dirname(path)}/${names.file}-presenter.ts`
  const name = `${names.name}Presenter`
  const exported = checkout.has(presenterPath)
    ? await checkout.load<Record<string, unknown>>(presenterPath)
    : {}
  if (!exported[name]) {
    throw new Error(`${presenterPath} must export ${name}. make:presenter ${names.Name} writes it.`)
  }

  const takesLinks = typeof exported[name] === 'function'
  return {
    presenterName: name,
    presenterPath,
    takesLinks,
    parentPresenter: takesLinks ? `${name}(links)` : name,
  }
}

/** A table from the templates of version 1 lacks it. It goes before the index that they all have. */
function addOwnerKey(blueprint: Blueprint, { name, path }: KnownTable): void {
  const key = `uniqueIndex('${name}_owner_key').on(table.ownerId, table.id)`
  const neighbour = `index('${name}_created_index')`
  const text = blueprint.checkout.read(path)
  if (!text.includes(neighbour)) {
    throw new Error(
      `To be a parent, the table in ${path} needs ${key}. Add that, and run \`npx drizzle-kit generate\`.`,
    )
  }

  // Biome merges the imports.
  const imports = text.includes('uniqueIndex')
    ? ''
    : "import { uniqueIndex } from 'drizzle-orm/pg-core'\n"
  blueprint.edits.set(path, imports + text.replace(neighbour, `${key}, ${neighbour}`))
  blueprint.parentKeys.push(`${name}_owner_key`)
}
