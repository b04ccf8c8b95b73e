// Packs a part of fstop as a package of its own, with fstop's version.
import { execFileSync } from 'node:child_process'
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { Command } from 'commander'
import { PACKAGE_ROOT } from './paths.ts'

interface Manifest {
  readonly version: string
  readonly license: string
  readonly engines: object
  readonly exports: Record<string, { readonly types: string; readonly default: string }>
  readonly dependencies: Record<string, string>
}

interface Part {
  /** `limits` makes `fstop-limits` of the entry `fstop/limits` and those below it. */
  readonly entry: string
  readonly description: string
  /** Has the part's README.md and tsconfig.build.json. */
  readonly folder: string
  readonly dependencies: readonly string[]
  readonly optionalPeers?: Record<string, string>
}

function manifestOf({ entry, description, dependencies, optionalPeers }: Part): object {
  const fstop: Manifest = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'))
  const root = `./${entry}`
  const exports = Object.entries(fstop.exports)
    .filter(([path]) => `${path}/`.startsWith(`${root}/`))
    .map(([path, files]) => [path.replace(root, '.'), files])

  return {
    name: `fstop-${entry}`,
    version: fstop.version,
    description,
    license: fstop.license,
    type: 'module',
    engines: fstop.engines,
    exports: { ...Object.fromEntries(exports), './package.json': './package.json' },
    sideEffects: false,
    dependencies: Object.fromEntries(dependencies.map((name) => [name, fstop.dependencies[name]])),
    peerDependencies: optionalPeers,
    peerDependenciesMeta:
      optionalPeers &&
      Object.fromEntries(Object.keys(optionalPeers).map((name) => [name, { optional: true }])),
  }
}

function assemble(part: Part, staging: string): void {
  const project = join(part.folder, 'tsconfig.build.json')

  execFileSync('tsc', ['-p', project, '--outDir', join(staging, 'dist')], { stdio: 'inherit' })
  writeFileSync(join(staging, 'package.json'), JSON.stringify(manifestOf(part), null, 2))
  copyFileSync(join(part.folder, 'README.md'), join(staging, 'README.md'))
  copyFileSync(join(PACKAGE_ROOT, 'LICENSE'), join(staging, 'LICENSE'))
}

/** Reads the command line, and leaves the tarball where that says. */
export function packPart(part: Part): void {
  const { packDestination } = new Command(`npm run pack:${part.entry} --`)
    .option('--pack-destination <folder>', 'where to put the tarball', '.')
    .parse()
    .opts<{ packDestination: string }>()

  // npm runs a script in the project's root, and INIT_CWD is where the command was typed.
  const destination = resolve(process.env.INIT_CWD ?? '.', packDestination)
  const staging = mkdtempSync(join(tmpdir(), `fstop-${part.entry}-`))

  try {
    assemble(part, staging)
    mkdirSync(destination, { recursive: true })
    execFileSync('npm', ['pack', '--loglevel=warn', '--pack-destination', destination], {
      cwd: staging,
      stdio: 'inherit',
    })
  } finally {
    rmSync(staging, { recursive: true, force: true })
  }
}
