import { spawn } from 'node:child_process'
import { once } from 'node:events'

/**
 * Runs a shell command if this process dies, even by `kill -9`: a shell waits on a pipe from us,
 * which the system closes however we end. The returned function calls it off.
 */
export function runIfWeDie(command: readonly string[]): () => Promise<void> {
  const shell = spawn('/bin/sh', ['-c', 'read called_off || "$@"', 'fstop-tether', ...command], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  })
  const gone = once(shell, 'exit')

  return async () => {
    shell.stdin.on('error', () => {}).end('\n')
    await gone
  }
}
