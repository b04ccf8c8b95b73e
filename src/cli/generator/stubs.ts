import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describeError } from '../describe-error.ts'
import { PACKAGE_ROOT } from '../paths.ts'
import { readTextFile } from '../text-file.ts'
import type { Checkout } from './checkout.ts'
import { fillStub, type Placeholders } from './fill-stub.ts'

const BUILT_IN = join(PACKAGE_ROOT, 'src', 'cli', 'generator', 'templates')

/** The built-in stubs by file name. */
export function builtInStubs(): Map<string, string> {
  return new Map(readdirSync(BUILT_IN).map((file) => [file, readTextFile(join(BUILT_IN, file))]))
}

/** Renders the project's own stub of that name, or else the built-in one. */
export function renderStub(checkout: Checkout, name: string, values: Placeholders): string {
  const own = `${checkout.folders.stubs}/${name}.stub`
  const path = checkout.has(own) ? checkout.locate(own) : join(BUILT_IN, `${name}.stub`)
  const stub = readTextFile(path)
  if (stub.trim() === '') throw new Error(`${path} is empty. Delete it to use the built-in stub.`)

  try {
    return fillStub(stub, values)
  } catch (cause) {
    throw new Error(`In ${path}, ${describeError(cause)}.`, { cause })
  }
}
