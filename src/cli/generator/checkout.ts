import { existsSync } from 'node:fs'
import { dirname, join, posix } from 'node:path'
import { pathToFileURL } from 'node:url'
import { z } from 'zod'
import { describeError } from '../describe-error.ts'
import { readTextFile } from '../text-file.ts'

/** The installed package has the source too, but not the configuration of the tools. */
const SIGNS_OF_A_CHECKOUT = ['src/container.ts', 'drizzle.config.ts']

const folder = z
  .string()
  .transform((path) => posix.join(path.trim().replaceAll('\\', '/'), '.'))
  .refine(
    (path) => path.split('/').every((part) => /^\w[\w.-]*$/.test(part)),
    'must be a folder inside the project, in letters, digits, ".", "-" and "_", like src/features',
  )

const foldersSchema = z.strictObject({
  features: folder
    .refine(
      (path) => !`${path}/`.startsWith('src/cli/'),
      'must not be in src/cli, which is for Node',
    )
    .default('src'),
  tests: folder.default('test'),
  stubs: folder.default('stubs'),
})

/** A checkout of fstop. Every path that it takes is relative to its root, with forward slashes. */
export class Checkout {
  readonly root: string
  readonly folders: z.output<typeof foldersSchema>

  /** The checkout that `start` is in. As for npm, the nearest package.json decides. */
  constructor(start: string) {
    this.root = nearestPackage(start)

    if (!['package.json', ...SIGNS_OF_A_CHECKOUT].every((path) => this.has(path))) {
      throw new Error(
        `The make: commands add to fstop's own source, and ${start} is not in a checkout of it. ` +
          `Clone the project, and in it run: npm run fstop -- make:…`,
      )
    }
    this.folders = readFolders(this.read('package.json'))
  }

  locate(path: string): string {
    return join(this.root, path)
  }

  has(path: string): boolean {
    return existsSync(this.locate(path))
  }

  read(path: string): string {
    return readTextFile(this.locate(path))
  }

  async load<Module>(path: string): Promise<Module> {
    try {
      return await import(pathToFileURL(this.locate(path)).href)
    } catch (cause) {
      throw new Error(`Cannot load ${path}: ${describeError(cause)}`, { cause })
    }
  }
}

function nearestPackage(start: string): string {
  const parent = dirname(start)
  if (existsSync(join(start, 'package.json')) || parent === start) return start

  return nearestPackage(parent)
}

function readFolders(manifest: string): Checkout['folders'] {
  const result = foldersSchema.safeParse(JSON.parse(manifest).fstop?.folders ?? {})
  if (result.success) return result.data

  const mistakes = result.error.issues.map(
    ({ path, message }) => `${['fstop', 'folders', ...path].join('.')}: ${message}`,
  )
  throw new Error(`In package.json, ${mistakes.join('; ')}`)
}
