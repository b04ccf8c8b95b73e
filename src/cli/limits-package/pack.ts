// `npm run pack:limits`: compiles the entry `fstop/limits`, and packs it as `fstop-limits`.
import { execFileSync } from 'node:child_process'
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { Command } from 'commander'
import { PACKAGE_ROOT } from '../paths.ts'

interface Manifest {
  readonly version: string
  readonly license: string
  readonly engines: object
  readonly exports: Record<string, object>
  readonly dependencies: Record<string, string>
}

function limitsManifest(fstop: Manifest): object {
  const { version, license, engines, exports, dependencies } = fstop
  const upstash = Object.entries(dependencies).filter(([name]) => name.startsWith('@upstash/'))

  return {
    name: 'fstop-limits',
    version,
    description: 'Exact per-user rate limits on the methods of any object, on Upstash Redis',
    license,
    type: 'module',
    engines,
    exports: { '.': exports['./limits'], './package.json': './package.json' },
    sideEffects: false,
    dependencies: Object.fromEntries(upstash),
  }
}

function assemble(folder: string): void {
  const fstop: Manifest = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'))
  const project = join(import.meta.dirname, 'tsconfig.build.json')

  execFileSync('tsc', ['-p', project, '--outDir', join(folder, 'dist')], { stdio: 'inherit' })
  writeFileSync(join(folder, 'package.json'), JSON.stringify(limitsManifest(fstop), null, 2))
  copyFileSync(join(import.meta.dirname, 'README.md'), join(folder, 'README.md'))
  copyFileSync(join(PACKAGE_ROOT, 'LICENSE'), join(folder, 'LICENSE'))
}

const { packDestination } = new Command('npm run pack:limits --')
  .option('--pack-destination <folder>', 'where to put the tarball', '.')
  .parse()
  .opts<{ packDestination: string }>()

// npm runs a script in the project's root, and INIT_CWD is where the command was typed.
const destination = resolve(process.env.INIT_CWD ?? '.', packDestination)
const staging = mkdtempSync(join(tmpdir(), 'fstop-limits-'))

try {
  assemble(staging)
  mkdirSync(destination, { recursive: true })
  execFileSync('npm', ['pack', '--loglevel=warn', '--pack-destination', destination], {
    cwd: staging,
    stdio: 'inherit',
  })
} finally {
  rmSync(staging, { recursive: true, force: true })
}
