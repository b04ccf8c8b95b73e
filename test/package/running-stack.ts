import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { expect, onTestFinished } from 'vitest'
import { signalProcess } from '../../src/cli/stack/child.ts'
import { identify, isRunning } from '../../src/cli/stack/process-identity.ts'
import { userEnvironment } from './machine.ts'

/** Starts a command as a terminal would, in a group of its own, and waits for some output. */
export async function startCommand([command, ...args]: string[], ready: RegExp, options) {
  const child = spawn(command, args, {
    ...options,
    env: { ...userEnvironment, ...options.env },
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  const closed = once(child, 'close')
  onTestFinished(async () => {
    signalProcess(-child.pid, 'SIGTERM')
    await closed
  })

  let output = ''
  await new Promise((resolve, reject) => {
    const read = (chunk) => {
      output += chunk
      if (ready.test(output)) resolve()
    }
    child.stdout.on('data', read)
    child.stderr.on('data', read)
    closed.then(() => reject(new Error(`It ended before it was ready:\n${output}`)))
  })

  return { pid: child.pid, output, closed }
}

/** Starts `fstop dev` by some command, and reads the address, token and curl line that it prints. */
export async function startStack(command: string[], options) {
  const { pid, output, closed } = await startCommand(command, /Ctrl-C stops everything/, options)
  const url = output.match(/running at (\S+)/)[1]
  const token = output.match(/TOKEN=(\S+)/)[1]
  const processes = family(pid).map(identify)

  return {
    pid,
    output,
    url,
    token,
    curl: output.match(/^ *(curl .*)$/m)[1],
    processes,
    api: (path, init?) =>
      fetch(`${url}/api${path}`, { headers: { authorization: `Bearer ${token}` }, ...init }),

    /** Waits until every process of the stack has gone, and returns the command's exit status. */
    async ended() {
      await expect.poll(() => processes.filter(isRunning)).toEqual([])
      return (await closed)[0]
    },
  }
}

/** A process and its descendants. */
function family(ancestor: number): number[] {
  const table = execFileSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' })
  const rows = table.split('\n').map((line) => line.trim().split(/\s+/).map(Number))
  const below = (parent) => [
    parent,
    ...rows.filter(([, ppid]) => ppid === parent).flatMap(([pid]) => below(pid)),
  ]

  return below(ancestor)
}

/** The pages render, and each style sheet and script of theirs is served, the viewer and the client too. */
export async function expectPages(url: string) {
  const pages = ['/login', '/docs'].map(async (path) => (await fetch(url + path)).text())
  const assets = (await Promise.all(pages)).join().match(/\/assets\/[\w./-]+/g)
  expect(assets).toContain('/assets/vendor/rapidoc-min.js')

  for (const path of new Set([...assets, '/assets/vendor/fstop-client.js'])) {
    const response = await fetch(url + path)
    expect([path, response.status, (await response.text()) !== '']).toEqual([path, 200, true])
  }
}
