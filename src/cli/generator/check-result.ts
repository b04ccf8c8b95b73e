// Judges the code once it is written: first by the type checker, then by the API that it serves.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { basename } from 'node:path'
import { describeError } from '../describe-error.ts'
import { type ApiNames, readApiNames } from './api-names.ts'
import type { Blueprint } from './blueprint.ts'
import { collision } from './collisions.ts'
import { tryTool } from './tools.ts'

/** Git ignores it, and code in there finds the checkout's packages. */
const SCRATCH = '.wrangler/tmp'

/** The file and the name, in TypeScript's errors for a name that is declared or imported twice. */
const DECLARED_TWICE = /^(.+?)\(.*error TS(?:2300|2323|2395|2440|2451|2865): .*?'(\w+)'/m

export async function checkResult(blueprint: Blueprint): Promise<void> {
  const { checkout, files, edits, api } = blueprint
  // Tests are not type-checked.
  const code = [...files.keys(), ...edits.keys()].filter((path) => /(?<!\.test)\.ts$/.test(path))
  if (code.length === 0) return

  mkdirSync(checkout.locate(SCRATCH), { recursive: true })
  const folder = `${SCRATCH}/${basename(mkdtempSync(checkout.locate(`${SCRATCH}/make-`)))}`
  try {
    compile(blueprint, code, folder)
    if (api) await checkApi(blueprint, api, folder)
  } finally {
    rmSync(checkout.locate(folder), { recursive: true })
  }
}

/** Only errors in `code` count: one elsewhere is no reason to refuse. */
function compile({ checkout, api }: Blueprint, code: readonly string[], folder: string): void {
  const config = {
    extends: checkout.locate('tsconfig.json'),
    compilerOptions: { noEmit: !api, declaration: false, rootDir: checkout.root, outDir: '.' },
    include: [checkout.locate('src/**/*.d.ts')],
    files: [...code, ...(api ? ['src/app.ts'] : [])].map((path) => checkout.locate(path)),
  }
  writeFileSync(checkout.locate(`${folder}/tsconfig.json`), JSON.stringify(config))

  const { output } = tryTool(checkout, 'TypeScript', ['-p', folder, '--pretty', 'false'])
  const errors = output
    .split('\n')
    .filter((line) => code.some((path) => line.startsWith(`${path}(`)))
  if (errors.length === 0) return

  const [, path, name] = DECLARED_TWICE.exec(errors.join('\n')) ?? []
  if (name) throw collision(`${path} has another use for the name ${name}`)
  throw new Error(
    `The code would not compile. Another name may help.\n${errors.slice(0, 3).join('\n')}`,
  )
}

async function checkApi(
  { checkout, notes }: Blueprint,
  { words, unmountedSchema }: NonNullable<Blueprint['api']>,
  folder: string,
): Promise<void> {
  let names: ApiNames
  try {
    names = await readApiNames(checkout, folder)
  } catch (error) {
    // The checkout's own code may need the Workers runtime, or settings of its own.
    notes.push(
      `Look for names that clash in /openapi.json, which could not be checked. ${describeError(error)}`,
    )
    return
  }

  // A clash that was there before is not this command's doing.
  const isOurs = (name: string): boolean => words.some((word) => name.includes(word))
  const clash = names.clashes.find(({ name }) => isOurs(name))
  if (clash) throw collision(`The ${clash.what} ${clash.name} exists already`)

  if (unmountedSchema && names.schemas.includes(unmountedSchema)) {
    throw collision(`The OpenAPI schema ${unmountedSchema} exists already`)
  }
}
