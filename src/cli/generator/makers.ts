import { posix } from 'node:path'
import { checkNotBuiltIn } from './collisions.ts'
import { type Field, parseFields } from './fields.ts'
import { findModel, type KnownModel } from './models.ts'
import { type Names, parseName } from './names.ts'
import { addModel, addPresenter, addRepository, addRoutes, folderFor } from './pieces.ts'
import type { Plan } from './plan.ts'
import type { View } from './render.ts'
import { builtInStubs } from './stubs.ts'
import { modelView, viewOf } from './view.ts'

/** A command's arguments, as they were typed. */
export interface Order {
  readonly name: string
  readonly model?: string
  readonly fields?: string
}

async function entity(plan: Plan, order: Order): Promise<void> {
  const names = parseName(order.name, ['repository'])
  const fields = parseFields(order.fields ?? '')
  const folder = folderFor(plan, names)
  const view = {
    ...viewOf(names, fields),
    ...modelView(names, await addModel(plan, names, fields)),
  }

  addRepository(plan, names, view, true)
  plan.write(`${folder}/${names.file}-validator.ts`, 'validator', view)
  addPresenter(plan, names, folder, view)
  addRoutes(plan, names, view)
  plan.notes.push(`The routes are under /api/${names.slug}.`)
}

async function repository(plan: Plan, order: Order): Promise<void> {
  const names = parseName(order.name, ['repository'])
  checkNotBuiltIn(names)

  const own = await findModel(plan.checkout, names)
  const model = order.model === undefined ? own : await findNamedModel(plan, order.model)
  if (own && own.path !== model?.path) {
    throw new Error(`${names.Name} has a model of its own, in ${own.path}. Choose another name.`)
  }

  const fields = chosenFields(order, model)
  const modelNames = model?.names ?? (order.model ? parseName(order.model, ['model']) : names)
  const path = model?.path ?? (await addModel(plan, modelNames, fields))
  const writable = model?.isMadeFromFields ?? true

  addRepository(plan, names, { ...viewOf(names, fields), ...modelView(modelNames, path) }, writable)
  if (!writable) {
    plan.notes.push(`It only reads, since a ${modelNames.label} takes more than its fields.`)
  }
}

async function criteria(plan: Plan, order: Order): Promise<void> {
  const names = parseName(order.name, ['criteria', 'criterion'])
  const { model, view } = await subjectOf(plan, order, names)
  const folder = model ? posix.dirname(model.path) : `${plan.checkout.folders.features}/criteria`

  plan.write(`${folder}/${names.file}-criteria.ts`, 'criteria', view)
}

async function presenter(plan: Plan, order: Order): Promise<void> {
  const names = parseName(order.name, ['presenter'])
  const { model, view } = await subjectOf(plan, order, names)
  const hasModel = model?.exportsRowType ?? false

  addPresenter(plan, names, folderBeside(plan, names, model), { ...view, hasModel })
  noteFieldsLeftOut(plan, model)
}

async function validator(plan: Plan, order: Order): Promise<void> {
  const names = parseName(order.name, ['validator'])
  const { model, view } = await subjectOf(plan, order, names)

  plan.write(`${folderBeside(plan, names, model)}/${names.file}-validator.ts`, 'validator', view)
  noteFieldsLeftOut(plan, model)
}

function stubs(plan: Plan): void {
  for (const [file, stub] of builtInStubs()) {
    plan.files.set(`${plan.checkout.folders.stubs}/${file}`, stub)
  }
  plan.notes.push('Edit those that you want changed, and delete the rest.')
}

/** What each `make:` command adds to a plan. */
export const MAKERS = { entity, repository, criteria, presenter, validator, stubs }

/** What a single piece works on: the model that is named, else its namesake, else none. */
async function subjectOf(
  plan: Plan,
  order: Order,
  names: Names,
): Promise<{ model?: KnownModel; view: View }> {
  checkNotBuiltIn(names)

  const model = await findNamedModel(plan, order.model ?? names.file)
  if (!model && order.model !== undefined) {
    throw new Error(`There is no model ${order.model}. make:entity and make:repository write one.`)
  }

  const ofModel = model
    ? modelView(model.names, model.path)
    : { hasModel: false, Model: names.Name }
  return { model, view: { ...viewOf(names, chosenFields(order, model)), ...ofModel } }
}

/** `CarModel` is the model of that name if there is one, and else that of `Car`. */
async function findNamedModel({ checkout }: Plan, name: string): Promise<KnownModel | undefined> {
  const exact = await findModel(checkout, parseName(name))
  return exact ?? findModel(checkout, parseName(name, ['model']))
}

/** `--fields` describes a model that is not there yet, and picks among those of one that is. */
function chosenFields(order: Order, model?: KnownModel): readonly Field[] {
  if (order.fields === undefined) return model?.fields ?? []

  const fields = parseFields(order.fields)
  const known = model?.fields.map(spelt)
  const stranger = known && fields.map(spelt).find((field) => !known.includes(field))
  if (stranger) {
    const choices = known.join(', ') || 'none'
    throw new Error(`${model?.path} exists, and has no field ${stranger}. It has: ${choices}.`)
  }
  return fields
}

function spelt({ name, type, optional }: Field): string {
  return `${name}:${type}${optional ? '?' : ''}`
}

function folderBeside(plan: Plan, names: Names, model?: KnownModel): string {
  return model ? posix.dirname(model.path) : folderFor(plan, names)
}

function noteFieldsLeftOut(plan: Plan, model?: KnownModel): void {
  for (const name of model?.otherFields ?? []) {
    plan.notes.push(`Add ${name} by hand: its column's type is none of the generator's.`)
  }
}
