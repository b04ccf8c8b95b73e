import { describeError } from '../describe-error.ts'
import { Blueprint } from './blueprint.ts'
import { checkResult } from './check-result.ts'
import { Checkout } from './checkout.ts'
import { MAKERS, type Order } from './makers.ts'
import { writeMigrations } from './migration.ts'
import { removeEntity } from './removal.ts'
import { tidy } from './tools.ts'
import { UndoLog } from './undo-log.ts'

export type Kind = keyof typeof MAKERS

export interface MakeOptions extends Order {
  readonly dryRun?: boolean
  readonly force?: boolean
}

/** Runs a `make:` command in the checkout around `folder`, whole or not at all. Returns its report. */
export async function make(kind: Kind, options: MakeOptions, folder: string): Promise<string> {
  const blueprint = new Blueprint(new Checkout(folder))
  await MAKERS[kind](blueprint, options)

  const existing = blueprint.existingFiles()
  if (existing.length > 0 && !options.force) {
    const exist = existing.length === 1 ? 'exists' : 'exist'
    throw new Error(`${existing.join(', ')} already ${exist}. Add --force to overwrite.`)
  }
  return apply(blueprint, options)
}

/** The same for `remove:entity`. */
export async function remove(options: MakeOptions, folder: string): Promise<string> {
  const blueprint = new Blueprint(new Checkout(folder))
  await removeEntity(blueprint, options.name)

  if (!options.force && !options.dryRun) {
    const { removals, migration } = blueprint
    const rows = migration ? `, and every user's rows in ${migration.table}` : ''
    throw new Error(
      `This deletes ${removals.length} files${rows}. Add --force to go on, or --dry-run to list them.`,
    )
  }
  return apply(blueprint, options)
}

async function apply(blueprint: Blueprint, options: MakeOptions): Promise<string> {
  const existing = blueprint.existingFiles()
  const steps = [
    ...blueprint.removals.map((path) => step('delete', path)),
    ...[...blueprint.files.keys()].map((path) =>
      step(existing.includes(path) ? 'replace' : 'create', path),
    ),
    ...[...blueprint.edits.keys()].map((path) => step('update', path)),
  ]

  if (options.dryRun) {
    const { migration } = blueprint
    if (migration) steps.push(step('create', `${migration.folder}/NNNN_${migration.name}.sql`))
    return [...steps, '', 'This was a dry run: nothing was written.'].join('\n')
  }

  for (const path of await carryOut(blueprint)) steps.push(step('create', path))
  return [...steps, '', ...blueprint.notes].join('\n').trimEnd()
}

/** Returns the paths of the migrations that it wrote. */
async function carryOut(blueprint: Blueprint): Promise<string[]> {
  const { checkout, files, edits, removals, migration } = blueprint
  const log = new UndoLog()

  try {
    for (const [path, text] of [...files, ...edits]) log.write(checkout.locate(path), text)
    for (const path of removals) log.remove(checkout.locate(path))
    await checkResult(blueprint)

    const code = [...files.keys()].filter((path) => path.endsWith('.ts'))
    tidy(checkout, code, [...edits.keys()])
    if (!migration) return []

    log.watch(checkout.locate(migration.folder))
    return writeMigrations(blueprint, migration)
  } catch (cause) {
    log.undo()
    throw new Error(`Nothing was changed. ${describeError(cause)}`, { cause })
  }
}

function step(verb: string, path: string): string {
  return `${verb.padEnd(8)}${path}`
}
