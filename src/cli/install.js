// Runs before `npm start`, `npm test` and the like, and installs the dependencies if any is missing.
// It is plain JavaScript with no imports of ours, because a fresh clone may have only Node 20.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'

function readJson(path) {
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined
}

function isInstalled() {
  const { packages } = readJson('package-lock.json')
  const names = Object.keys({ ...packages[''].dependencies, ...packages[''].devDependencies })

  return names
    .map((name) => `node_modules/${name}`)
    .every((path) => readJson(`${path}/package.json`)?.version === packages[path].version)
}

/** npm's output goes to standard error, so that `fstop token` still prints only a token. */
function npm(...args) {
  const { status } = spawnSync('npm', [...args, '--loglevel=error'], { stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

// Only Node 24 needs its install script. Skipping the others also skips building the package.
if (!isInstalled()) {
  console.error('Installing the dependencies, Node 24 among them…')
  npm('install', '--include=dev', '--no-save', '--ignore-scripts', '--no-audit', '--no-fund')
}

if (!existsSync('node_modules/.bin/node')) npm('rebuild', 'node')
