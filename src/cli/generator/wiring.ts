import { posix } from 'node:path'
import type { Blueprint } from './blueprint.ts'
import type { Names } from './names.ts'

const APP = 'src/app.ts'
export const CONTAINER = 'src/container.ts'

/** Binds the repository in `folder` behind the proxies. */
export function bind(blueprint: Blueprint, { Name, plural, file }: Names, folder: string): void {
  const contract = `~/${folder}/${file}-repository.ts`
  const implementation = `~/${folder}/stored-${file}-repository.ts`

  blueprint.insert({
    path: CONTAINER,
    marker: 'bindings',
    imports: [
      `import type { ${Name}Repository } from '${contract}'`,
      `import { Stored${Name}Repository } from '${implementation}'`,
    ],
    code: `readonly ${plural} = (caller: Caller): ${Name}Repository =>
      this.#guarded('${plural}', new Stored${Name}Repository(this.#store(caller)), caller)\n`,
    present: new RegExp(`readonly ${plural} = \\([^)]*\\): ${Name}Repository\\b`),
  })
}

/** Lists the declaration in `folder` among the container's features. */
export function declare(blueprint: Blueprint, { name, plural, file }: Names, folder: string): void {
  blueprint.insert({
    path: CONTAINER,
    marker: 'features',
    imports: [`import { ${name}Feature } from '~/${folder}/${file}-feature.ts'`],
    code: `${plural}: ${name}Feature,`,
    present: new RegExp(`\\b${plural}: ${name}Feature\\b`),
  })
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

/** Takes out what `bind`, `declare` and `mount` of any version have put in. */
export function unwire(blueprint: Blueprint, names: Names, folder: string): void {
  const { Name, NAME, name, plural } = names
  const from = `${posix.relative('src', folder)}/`.replaceAll('.', '\\.')
  const imports = new RegExp(`^import [^'"]*['"](\\./)?${from}.*\\n`, 'gm')

  blueprint.cut(CONTAINER, [
    imports,
    new RegExp(`^ *${plural}: (${name}Feature|${NAME}_ACCESS),\\n`, 'gm'),
    new RegExp(`^ *readonly ${plural} = \\([^)]*\\): ${Name}Repository\\b.*?\\n\\n`, 'ms'),
  ])
  blueprint.cut(APP, [imports, new RegExp(`^.*\\b${name}Routes\\(container\\).*\\n`, 'm')])
}
