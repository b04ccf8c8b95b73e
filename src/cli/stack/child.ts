import { type SpawnOptions, spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { runIfWeDie } from './tether.ts'

const STOP_DEADLINE_MS = 8000
const KEPT_LINES = 20

/** Told of each process as it starts, with the signal that ends it cleanly. */
export type SpawnObserver = (pid: number, stopSignal: NodeJS.Signals) => void

export interface ChildOptions extends Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'> {
  /** What messages call the process. */
  readonly name: string
  readonly stopSignal: NodeJS.Signals
  /** Matches the line of output by which the process says that it is ready. */
  readonly readyLine: RegExp
  readonly input?: string
  /** An open file, which the process finds as descriptor 3. */
  readonly descriptor?: number
  readonly onLine?: (line: string) => void
  readonly onSpawn?: SpawnObserver
}

export interface Child {
  /** Rejects, quoting the last output, if the process ends before it is ready. */
  readonly ready: Promise<void>
  /** Resolves once the process and its descendants have ended. */
  readonly exited: Promise<void>
  stop(): Promise<void>
}

/**
 * Starts a process in a group of its own. Ctrl-C therefore reaches only us, and we stop things in
 * order. Neither the process nor its descendants outlive us, even if we are killed outright.
 */
export async function startChild(
  command: string,
  args: readonly string[],
  options: ChildOptions,
): Promise<Child> {
  const { cwd, env, uid, gid, stopSignal } = options
  const child = spawn(command, args, {
    cwd,
    env,
    uid,
    gid,
    detached: true,
    stdio: ['pipe', 'pipe', 'pipe', options.descriptor ?? 'ignore'],
  })
  await once(child, 'spawn')

  const pid = child.pid as number
  const untether = runIfWeDie(['kill', '-s', stopSignal.replace('SIG', ''), '--', `-${pid}`])
  options.onSpawn?.(pid, stopSignal)
  child.stdin?.on('error', () => {}).end(options.input)

  const ready = Promise.withResolvers<void>()
  const lastLines: string[] = []
  for (const input of [child.stdout, child.stderr].filter((stream) => stream !== null)) {
    createInterface({ input }).on('line', (line) => {
      if (line.trim() && lastLines.push(line.trim()) > KEPT_LINES) lastLines.shift()
      if (options.readyLine.test(line)) ready.resolve()
      options.onLine?.(line)
    })
  }

  child.once('exit', () => signalProcess(-pid, 'SIGKILL'))
  const exited = once(child, 'close').then(async () => {
    await untether()
    ready.reject(new Error(`${options.name} did not start: ${lastLines.join(' | ')}`))
  })

  return {
    ready: ready.promise,
    exited,
    async stop(): Promise<void> {
      const deadline = setTimeout(() => child.kill('SIGKILL'), STOP_DEADLINE_MS)
      child.kill(stopSignal)
      await exited
      clearTimeout(deadline)
    },
  }
}

/** Signals a process, or a group by its negated id. One that has already gone is no error. */
export function signalProcess(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal)
  } catch (error) {
    // macOS answers EPERM for a group in which only zombies remain.
    const { code } = error as NodeJS.ErrnoException
    if (code !== 'ESRCH' && code !== 'EPERM') throw error
  }
}
