import type { Blueprint, Insertion } from './blueprint.ts'
import { DEFAULT_LIMIT, parseLimit } from './limit.ts'
import type { Names } from './names.ts'

const APP = 'src/app.ts'
const CONTAINER = 'src/container.ts'
const PLANS = 'src/limits/built-in-plans.ts'

/** Binds the repository in `folder` behind the proxies. */
export function bind(
  blueprint: Blueprint,
  { Name, NAME, plural, file }: Names,
  folder: string,
): void {
  const contract = `~/${folder}/${file}-repository.ts`
  const implementation = `~/${folder}/stored-${file}-repository.ts`

  blueprint.insert({
    path: CONTAINER,
    marker: 'access lists',
    imports: [`import { ${NAME}_ACCESS, type ${Name}Repository } from '${contract}'`],
    code: `${plural}: ${NAME}_ACCESS,`,
    present: new RegExp(`\\b${plural}: ${NAME}_ACCESS\\b`),
  })
  blueprint.insert({
    path: CONTAINER,
    marker: 'bindings',
    imports: [`import { Stored${Name}Repository } from '${implementation}'`],
    code: `readonly ${plural} = (caller: Caller): ${Name}Repository =>
      this.#guarded('${plural}', new Stored${Name}Repository(this.#store(caller)), caller)\n`,
    present: new RegExp(`readonly ${plural} = \\([^)]*\\): ${Name}Repository\\b`),
  })
}

/** Declares the feature in `folder`, which puts its records in the change feed. */
export function declare(blueprint: Blueprint, { name, plural, file }: Names, folder: string): void {
  blueprint.insert({
    path: CONTAINER,
    marker: 'features',
    imports: [`import { ${name}Feature } from '~/${folder}/${file}-feature.ts'`],
    code: `${plural}: ${name}Feature,`,
    present: new RegExp(`\\b${plural}: ${name}Feature\\b`),
  })
}

/** Rules that are there already stay, unless a `limit` is given. */
export function limitWrites(blueprint: Blueprint, { plural }: Names, limit?: string): void {
  const rule = JSON.stringify(parseLimit(limit ?? DEFAULT_LIMIT))
  // Biome takes the quotes off the keys.
  const create = `'${plural}.create': [${rule}],`

  blueprint.insert({
    ...limitsOf(plural),
    marker: 'limits',
    code: `${create}
      '${plural}.update': [WRITES],
      '${plural}.delete': [WRITES],`,
  })

  if (limit !== undefined && !blueprint.edits.has(PLANS)) {
    const text = blueprint.checkout.read(PLANS)
    const oneRule = new RegExp(`'${plural}\\.create': \\[\\s*\\{[^{}]*\\},?\\s*\\],`)
    if (!oneRule.test(text)) {
      throw new Error(`${plural} has rules of your own. Leave --limit out, and edit ${PLANS}.`)
    }
    blueprint.edits.set(PLANS, text.replace(oneRule, create))
  }

  if (blueprint.edits.has(PLANS)) {
    blueprint.notes.push(
      `The limit on ${plural}.create is in the built-in plans. If you set PLANS, add it there too.`,
      `  "${plural}.create": [${rule}]`,
    )
  }
}

export function limitTrash(blueprint: Blueprint, { plural }: Names): void {
  blueprint.insert({
    path: PLANS,
    marker: 'limits',
    code: `'${plural}.restore': [WRITES],
      '${plural}.forceDelete': [WRITES],`,
    present: new RegExp(`['"]${plural}\\.(restore|forceDelete)['"]`),
  })
}

/** A plan that limits a method which does not exist keeps the Worker from starting. */
export function checkWritesNotLimited({ checkout }: Blueprint, { plural }: Names): void {
  const { path, present } = limitsOf(plural)

  if (present.test(checkout.read(path))) {
    throw new Error(`${plural} would be read-only. First take its writes out of ${path}.`)
  }
}

export function mount(blueprint: Blueprint, { name, file }: Names, folder: string): void {
  blueprint.insert({
    path: APP,
    marker: 'routes',
    imports: [`import { ${name}Routes } from '~/${folder}/${file}-routes.ts'`],
    code: `app.route('/', ${name}Routes(container))`,
    present: new RegExp(`/${folder.split('/').at(-1)}/${file}-routes\\.ts['"]`),
  })
}

function limitsOf(plural: string): Pick<Insertion, 'path' | 'present'> {
  return { path: PLANS, present: new RegExp(`['"]${plural}\\.(create|update|delete)['"]`) }
}
