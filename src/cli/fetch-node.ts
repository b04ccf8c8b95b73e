// This file also runs on Node 20, before bin.ts restarts.
import { spawnSync } from 'node:child_process'

/**
 * Has npm fetch a major version of Node into its cache, and returns the binary's path. We name the
 * platform's own package, because the `node` package needs an install script, which npm may skip.
 */
export function fetchNode(major: number): string | undefined {
  const { platform, arch } = process
  const prefix = platform === 'darwin' && arch === 'arm64' ? 'node-bin' : 'node'
  const npmExec = [
    'exec',
    '--yes',
    '--prefer-offline',
    `--package=${prefix}-${platform}-${arch}@${major}`,
  ]
  const report = 'JSON.stringify([process.versions.node, process.execPath])'

  const { status, stdout } = spawnSync('npm', [...npmExec, '--', 'node', '-p', report], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  if (status !== 0) return undefined

  const [version, path] = JSON.parse(stdout.trim().split('\n').at(-1) ?? '')

  return Number.parseInt(version, 10) === major ? path : undefined
}
