import { randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Settings } from '../../config/settings.ts'
import { type SpawnObserver, signalProcess } from './child.ts'
import { readJsonFile, writeJsonFile } from './json-file.ts'
import { identify, isRunning, type ProcessIdentity } from './process-identity.ts'

const RUNS_FOLDER = 'runs-v1'
const ORPHAN_DEADLINE_MS = 8000

interface ChildRecord extends ProcessIdentity {
  readonly stopSignal: NodeJS.Signals
}

interface Address {
  readonly url: string
  readonly settings: Settings
}

/** What one run of the stack keeps on disk, for other commands and for the run after a crash. */
interface Run extends Partial<Address> {
  readonly owner: ProcessIdentity
  readonly children: ChildRecord[]
}

export interface Claim {
  readonly recordChild: SpawnObserver
  /** Tells other commands where the stack is. */
  publish(address: Address): void
  release(): void
}

/**
 * Takes a data folder for this process, and ends whatever a killed run left behind in it. Each run
 * writes its own record before it looks for others, so two can never both believe they are alone.
 */
export async function claimDataFolder(dataFolder: string): Promise<Claim> {
  prepareFolder(dataFolder)

  const file = join(dataFolder, RUNS_FOLDER, `${randomUUID()}.json`)
  const run: Run = { owner: identify(process.pid), children: [] }
  const release = (): void => rmSync(file, { force: true })
  writeJsonFile(file, run)

  const others = readRuns(dataFolder)
  others.delete(file)

  const rival = [...others.values()].find(({ owner }) => isRunning(owner))
  if (rival) {
    release()
    throw new Error(
      `A stack is already running on ${dataFolder} (process ${rival.owner.pid}). ` +
        'Stop it, or choose another folder with --data.',
    )
  }

  for (const [staleFile, { children }] of others) {
    await Promise.all(children.map(endOrphan))
    rmSync(staleFile, { force: true })
  }

  return {
    recordChild(pid, stopSignal): void {
      run.children.push({ ...identify(pid), stopSignal })
      writeJsonFile(file, run)
    },
    publish: (address) => writeJsonFile(file, Object.assign(run, address)),
    release,
  }
}

export function findRunningStack(dataFolder: string): Partial<Address> | undefined {
  return [...readRuns(dataFolder).values()].find((run) => run.url && isRunning(run.owner))
}

function prepareFolder(dataFolder: string): void {
  mkdirSync(dataFolder, { recursive: true, mode: 0o700 })

  // Keeps the secrets out of git wherever the folder is, but never hides a user's own files.
  if (readdirSync(dataFolder).length === 0) writeFileSync(join(dataFolder, '.gitignore'), '*\n')

  mkdirSync(join(dataFolder, RUNS_FOLDER), { recursive: true, mode: 0o700 })
}

function readRuns(dataFolder: string): Map<string, Run> {
  const folder = join(dataFolder, RUNS_FOLDER)
  const runs = new Map<string, Run>()
  if (!existsSync(folder)) return runs

  for (const name of readdirSync(folder).filter((name) => name.endsWith('.json'))) {
    const run = readJsonFile<Run>(join(folder, name))
    if (run) runs.set(join(folder, name), run)
  }

  return runs
}

async function endOrphan(orphan: ChildRecord): Promise<void> {
  if (!isRunning(orphan)) return

  const deadline = Date.now() + ORPHAN_DEADLINE_MS
  signalProcess(orphan.pid, orphan.stopSignal)
  while (isRunning(orphan) && Date.now() < deadline) await sleep(20)

  signalProcess(-orphan.pid, 'SIGKILL')
}
