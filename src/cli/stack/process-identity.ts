import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'

/** Ids are reused, so only the id and the start time together name one process. */
export interface ProcessIdentity {
  readonly pid: number
  readonly started: string | undefined
}

export function identify(pid: number): ProcessIdentity {
  return { pid, started: startTime(pid) }
}

export function isRunning({ pid, started }: ProcessIdentity): boolean {
  return started !== undefined && startTime(pid) === started
}

/** Undefined for a process that has ended, even if its parent has yet to collect it. */
function startTime(pid: number): string | undefined {
  try {
    const { state, started } = process.platform === 'linux' ? askProc(pid) : askPs(pid)
    return state.startsWith('Z') ? undefined : started
  } catch {
    return undefined
  }
}

/** Slim Linux images have no `ps`. The fields are those of proc_pid_stat(5), after the name. */
function askProc(pid: number): { state: string; started: string } {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8')
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
  const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()

  return { state: fields[0] ?? '', started: `${boot} ${fields[19]}` }
}

function askPs(pid: number): { state: string; started: string } {
  const options = { encoding: 'utf8', env: { LC_ALL: 'C', TZ: 'UTC' } } as const
  const line = execFileSync('/bin/ps', ['-o', 'stat=,lstart=', '-p', String(pid)], options)
  const [state = '', ...started] = line.trim().split(/\s+/)

  return { state, started: started.join(' ') }
}
