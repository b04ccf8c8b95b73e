import { posix } from 'node:path'
import { deletesSoftly } from '../../repository/model.ts'
import type { Blueprint } from './blueprint.ts'
import { checkNotBuiltIn, checkNotReserved } from './collisions.ts'
import { type Field, parseFields } from './fields.ts'
import type { Placeholders } from './fill-stub.ts'
import { DEFAULT_LIMIT, isSmall, parseLimit } from './limit.ts'
import { findModel, type KnownModel } from './models.ts'
import { type Names, parseName } from './names.ts'
import { prepareParents } from './parents.ts'
import { addModel, addPresenter, addRepository, addRoutes, folderFor } from './pieces.ts'
import { modelPlaceholders, placeholdersOf } from './placeholders.ts'
import { builtInStubs } from './stubs.ts'

/** A command's arguments, as they were typed. */
export interface Order {
  readonly name: string
  readonly model?: string
  readonly fields?: string
  readonly sync?: boolean
  readonly softDeletes?: boolean
  readonly limit?: string
}

async function entity(blueprint: Blueprint, order: Order): Promise<void> {
  const names = parseName(order.name, ['repository'])
  const fields = parseFields(order.fields ?? '')
  const folder = folderFor(blueprint, names)
  const own = {
    ...placeholdersOf(names, fields),
    ...(await prepareParents(blueprint, names, fields, { areShown: true })),
    softDeletes: order.softDeletes ?? false,
    syncs: order.sync ?? false,
    isLimitSmall: isSmall(parseLimit(order.limit ?? DEFAULT_LIMIT)),
  }
  const values = {
    ...own,
    ...modelPlaceholders(names, await addModel(blueprint, names, fields, own)),
  }

  addRepository(blueprint, names, values, { writable: true, limit: order.limit })
  blueprint.write(`${folder}/${names.file}-validator.ts`, 'validator', values)
  addPresenter(blueprint, names, folder, values)
  addRoutes(blueprint, names, values)
  blueprint.notes.push(`The routes are under /api/${names.slug}.`)
  if (order.sync) {
    blueprint.notes.push(`An app syncs them with /api/changes?types=photo,album,${names.name}.`)
  }
}

async function repository(blueprint: Blueprint, order: Order): Promise<void> {
  const names = parseName(order.name, ['repository'])
  checkNotBuiltIn(blueprint.checkout, names)

  const own = await findModel(blueprint.checkout, names)
  const model = order.model === undefined ? own : await findNamedModel(blueprint, order.model)
  if (own && own.path !== model?.path) {
    throw new Error(`${names.Name} has a model of its own, in ${own.path}. Choose another name.`)
  }

  const fields = chosenFields(order, model)
  const modelNames = model?.names ?? (order.model ? parseName(order.model, ['model']) : names)
  const path = model?.path ?? (await addBareModel(blueprint, modelNames, fields))
  const writable = model?.isMadeFromFields ?? true
  const softDeletes = writable && model !== undefined && deletesSoftly(model.table)

  addRepository(
    blueprint,
    names,
    { ...placeholdersOf(names, fields), ...modelPlaceholders(modelNames, path), softDeletes },
    { writable },
  )
  if (!writable) {
    blueprint.notes.push(`It only reads, since a ${modelNames.label} takes more than its fields.`)
  }
}

/** A model with no routes, so that its parents need no presenter. */
async function addBareModel(
  blueprint: Blueprint,
  names: Names,
  fields: readonly Field[],
): Promise<string> {
  const parents = await prepareParents(blueprint, names, fields, { areShown: false })
  return addModel(blueprint, names, fields, { ...placeholdersOf(names, fields), ...parents })
}

async function criteria(blueprint: Blueprint, order: Order): Promise<void> {
  const names = parseName(order.name, ['criteria', 'criterion'])
  checkNotReserved(names.name)
  const { model, values } = await subjectOf(blueprint, order, names)
  const folder = model
    ? posix.dirname(model.path)
    : `${blueprint.checkout.folders.features}/criteria`

  blueprint.write(`${folder}/${names.file}-criteria.ts`, 'criteria', values)
}

async function presenter(blueprint: Blueprint, order: Order): Promise<void> {
  const names = parseName(order.name, ['presenter'])
  const { model, values } = await subjectOf(blueprint, order, names)
  const hasModel = model?.exportsRowType ?? false

  addPresenter(blueprint, names, folderBeside(blueprint, names, model), { ...values, hasModel })
  noteFieldsLeftOut(blueprint, model)
}

async function validator(blueprint: Blueprint, order: Order): Promise<void> {
  const names = parseName(order.name, ['validator'])
  const { model, values } = await subjectOf(blueprint, order, names)

  blueprint.write(
    `${folderBeside(blueprint, names, model)}/${names.file}-validator.ts`,
    'validator',
    values,
  )
  noteFieldsLeftOut(blueprint, model)
}

function stubs(blueprint: Blueprint): void {
  for (const [file, stub] of builtInStubs()) {
    blueprint.files.set(`${blueprint.checkout.folders.stubs}/${file}`, stub)
  }
  blueprint.notes.push('Edit those that you want changed, and delete the rest.')
}

/** What each `make:` command adds to a blueprint. */
export const MAKERS = { entity, repository, criteria, presenter, validator, stubs }

/** What a single piece works on: the model that is named, else its namesake, else none. */
async function subjectOf(
  blueprint: Blueprint,
  order: Order,
  names: Names,
): Promise<{ model?: KnownModel; values: Placeholders }> {
  checkNotBuiltIn(blueprint.checkout, names)

  const model = await findNamedModel(blueprint, order.model ?? names.file)
  if (!model && order.model !== undefined) {
    throw new Error(`There is no model ${order.model}. make:entity and make:repository write one.`)
  }

  const ofModel: Placeholders = model
    ? {
        ...modelPlaceholders(model.names, model.path),
        softDeletes: model.isMadeFromFields && deletesSoftly(model.table),
      }
    : { hasModel: false, Model: names.Name }
  return { model, values: { ...placeholdersOf(names, chosenFields(order, model)), ...ofModel } }
}

/** `CarModel` is the model of that name if there is one, and else that of `Car`. */
async function findNamedModel(
  { checkout }: Blueprint,
  name: string,
): Promise<KnownModel | undefined> {
  const exact = await findModel(checkout, parseName(name))
  return exact ?? findModel(checkout, parseName(name, ['model']))
}

/** `--fields` describes a model that is not there yet, and picks among those of one that is. */
function chosenFields(order: Order, model?: KnownModel): readonly Field[] {
  if (order.fields === undefined) return model?.fields ?? []

  const fields = parseFields(order.fields)
  if (!model) return fields

  return fields.map(spelt).map((wanted) => {
    const field = model.fields.find((known) => spelt(known) === wanted)
    if (field) return field

    const choices = model.fields.map(spelt).join(', ') || 'none'
    throw new Error(`${model.path} exists, and has no field ${wanted}. It has: ${choices}.`)
  })
}

function spelt({ name, type, values, optional }: Field): string {
  return `${name}:${type}${values ? `(${values})` : ''}${optional ? '?' : ''}`
}

function folderBeside(blueprint: Blueprint, names: Names, model?: KnownModel): string {
  return model ? posix.dirname(model.path) : folderFor(blueprint, names)
}

function noteFieldsLeftOut(blueprint: Blueprint, model?: KnownModel): void {
  for (const name of model?.otherFields ?? []) {
    blueprint.notes.push(`Add ${name} by hand: its column's type is none of the generator's.`)
  }
}
