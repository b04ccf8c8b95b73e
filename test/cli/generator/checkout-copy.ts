import { createHash } from 'node:crypto'
import {
  cpSync,
  globSync,
  mkdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { Blueprint } from '../../../src/cli/generator/blueprint.ts'
import { Checkout } from '../../../src/cli/generator/checkout.ts'
import { MAKERS } from '../../../src/cli/generator/makers.ts'
import { PACKAGE_ROOT } from '../../../src/cli/paths.ts'
import { tempFolder } from '../../support/shared.ts'

/** A copy of the project's configuration and the named folders, on the same node_modules. */
export async function copyCheckout(copied = ['src', 'drizzle']) {
  const root = await tempFolder()
  const files = ['.gitignore', ...globSync('*.{json,toml,ts}', { cwd: PACKAGE_ROOT })]

  for (const path of [...files, ...copied]) {
    cpSync(join(PACKAGE_ROOT, path), join(root, path), { recursive: true })
  }
  symlinkSync(join(PACKAGE_ROOT, 'node_modules'), join(root, 'node_modules'))

  const read = (path) => readFileSync(join(root, path), 'utf8')
  const edit = (path, before, after) => write(path, read(path).replace(before, after))

  function write(path, content) {
    mkdirSync(dirname(join(root, path)), { recursive: true })
    writeFileSync(join(root, path), content)
  }

  function setFolders(folders) {
    const manifest = { ...JSON.parse(read('package.json')), fstop: { folders } }
    write('package.json', `${JSON.stringify(manifest, null, 2)}\n`)
  }

  function digest(path) {
    if (statSync(join(root, path)).isDirectory()) return 'folder'
    return createHash('sha1').update(read(path)).digest('hex')
  }

  /** Every file and folder that the generator could touch, to compare before and after. */
  function state() {
    const paths = globSync('{src,test,drizzle,stubs}/**', { cwd: root })
    return Object.fromEntries(paths.map((path) => [path, digest(path)]))
  }

  setFolders({})
  return { root, read, write, edit, setFolders, state }
}

export type CheckoutCopy = Awaited<ReturnType<typeof copyCheckout>>

/** What a command would write in a copy. It writes nothing, and runs no tool. */
export async function blueprintOf({ root }, kind, order) {
  const blueprint = new Blueprint(new Checkout(root))
  await MAKERS[kind](blueprint, order)
  return blueprint
}
