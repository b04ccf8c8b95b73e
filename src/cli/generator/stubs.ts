import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describeError } from '../describe-error.ts'
import { PACKAGE_ROOT } from '../paths.ts'
import { readTextFile } from '../text-file.ts'
import type { Checkout } from './checkout.ts'
import { fillStub, type Placeholders } from './fill-stub.ts'

const BUILT_IN = join(PACKAGE_ROOT, 'src', 'cli', 'generator', 'templates')

/** Placeholders that a stub may not pass over, and what would be lost without a word if it did. */
const FEATURES = {
  parents: 'belongsTo',
  softDeletes: '--soft-deletes',
  enumFields: 'enum',
  hasDate: 'date',
  needsSql: 'that default',
}

/** The built-in stubs by file name. */
export function builtInStubs(): Map<string, string> {
  return new Map(readdirSync(BUILT_IN).map((file) => [file, readTextFile(join(BUILT_IN, file))]))
}

/** Renders the project's own stub of that name, or else the built-in one. */
export function renderStub(checkout: Checkout, name: string, values: Placeholders): string {
  const own = `${checkout.folders.stubs}/${name}.stub`
  const isUsable = checkout.has(own) && !(name === 'feature' && releasedFeatureStub(checkout))
  const path = isUsable ? checkout.locate(own) : join(BUILT_IN, `${name}.stub`)
  const stub = readTextFile(path)
  if (stub.trim() === '') throw new Error(`${path} is empty. Delete it to use the built-in stub.`)
  checkFeatures(path, stub, readTextFile(join(BUILT_IN, `${name}.stub`)), values)

  try {
    return fillStub(stub, values)
  } catch (cause) {
    throw new Error(`In ${path}, ${describeError(cause)}.`, { cause })
  }
}

/** The project's own `feature.stub`, if it is from version 2, in which it always syncs. */
export function releasedFeatureStub(checkout: Checkout): string | undefined {
  const path = `${checkout.folders.stubs}/feature.stub`
  const stub = checkout.has(path) ? checkout.read(path) : ''

  return /\bsync:/.test(stub) && !stub.includes('{{#syncs}}') ? stub : undefined
}

/** A project's own stub may be older than a feature that the command asks for. */
function checkFeatures(path: string, stub: string, builtIn: string, values: Placeholders): void {
  for (const [placeholder, feature] of Object.entries(FEATURES)) {
    const section = `{{#${placeholder}}}`
    const isAsked = [values[placeholder]].flat().some(Boolean)

    if (isAsked && builtIn.includes(section) && !stub.includes(section)) {
      const advice = `Copy that from the stub in ${BUILT_IN}, or delete yours.`
      throw new Error(`${path} has no ${section}, which ${feature} needs. ${advice}`)
    }
  }
}
