import type { Blueprint, Insertion } from './blueprint.ts'
import type { Names } from './names.ts'

const APP = 'src/app.ts'
const CONTAINER = 'src/container.ts'
const PLANS = 'src/limits/built-in-plans.ts'

const DEFAULT_CREATE_RULE = "{ name: 'creates', max: 60, window: '10m' }"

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

export function limitWrites(blueprint: Blueprint, { plural }: Names): void {
  blueprint.insert({
    ...limitsOf(plural),
    marker: 'limits',
    code: `'${plural}.create': [${DEFAULT_CREATE_RULE}],
      '${plural}.update': [WRITES],
      '${plural}.delete': [WRITES],`,
  })

  if (blueprint.edits.has(PLANS)) {
    blueprint.notes.push(
      `The limit on ${plural}.create is in the built-in plans. If you set PLANS, add it there too.`,
    )
  }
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
