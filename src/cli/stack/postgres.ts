import { existsSync } from 'node:fs'
import { chmod, mkdir, open, rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { type Child, type SpawnObserver, startChild } from './child.ts'
import { freePort, LOOPBACK } from './ports.ts'
import { handOver, preparePostgresRuntime } from './postgres-runtime.ts'

const USER = 'fstop'

// Text sorts and folds by Postgres's own Unicode tables, as on Neon. pg_trgm asks the C library
// what a letter is, so it also needs a UTF-8 character type that every such system has.
const LOCALE_FLAGS = [
  '--encoding=UTF8',
  '--locale=C',
  '--locale-provider=builtin',
  '--builtin-locale=C.UTF-8',
  `--lc-ctype=${process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8'}`,
]

export interface PostgresOptions {
  /** Holds the cluster, which is made on first use. No other server may be running on it. */
  readonly folder: string
  readonly password: string
  /** Server settings, such as `{ fsync: 'off' }`. */
  readonly settings?: Readonly<Record<string, string>>
  readonly onSpawn?: SpawnObserver
}

export interface Postgres {
  /** The connection string of the `postgres` database. */
  readonly url: string
  stop(): Promise<void>
  /** Starts it again after `stop`, on the same port and with the same data. */
  start(): Promise<void>
}

/** Runs a real PostgreSQL server on a free loopback port. */
export async function startPostgres(options: PostgresOptions): Promise<Postgres> {
  await mkdir(options.folder, { recursive: true, mode: 0o700 })
  if (!existsSync(join(options.folder, 'data'))) await createCluster(options)

  const port = await freePort()
  let server: Child | undefined = await launch(options, port)

  return {
    url: `postgresql://${USER}:${options.password}@${LOOPBACK}:${port}/postgres?sslmode=disable`,
    async stop(): Promise<void> {
      await server?.stop()
      server = undefined
    },
    async start(): Promise<void> {
      server ??= await launch(options, port)
    },
  }
}

/** Builds the cluster under another name, so that an interrupted start leaves no half of one. */
async function createCluster(options: PostgresOptions): Promise<void> {
  const draft = join(options.folder, 'draft')
  const passwordFile = join(options.folder, 'password')
  await rm(draft, { recursive: true, force: true })
  await writeFile(passwordFile, options.password)
  await chmod(passwordFile, 0o644)

  const initdb = await runProgram('initdb', options, /^Success\./, (folder) => [
    `--pgdata=${folder}/draft`,
    `--pwfile=${folder}/password`,
    `--username=${USER}`,
    '--auth=scram-sha-256',
    ...(options.settings?.fsync === 'off' ? ['--no-sync'] : []),
    ...LOCALE_FLAGS,
  ])
  await initdb.exited

  await rm(passwordFile)
  await rename(draft, join(options.folder, 'data'))
}

async function launch(options: PostgresOptions, port: number): Promise<Child> {
  // After a crash this file may name an id that another process has taken since.
  await rm(join(options.folder, 'data', 'postmaster.pid'), { force: true })

  const settings = {
    port,
    listen_addresses: LOOPBACK,
    unix_socket_directories: '',
    timezone: 'UTC',
    ...options.settings,
  }

  return runProgram('postgres', options, /ready to accept connections/, (folder) => [
    '-D',
    `${folder}/data`,
    ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`),
  ])
}

async function runProgram(
  name: 'initdb' | 'postgres',
  { folder, onSpawn }: PostgresOptions,
  readyLine: RegExp,
  argsFor: (folder: string) => string[],
): Promise<Child> {
  const { bin, account, dispose } = await preparePostgresRuntime()
  if (account) await handOver(folder, account)

  // Another account may not pass through the folders above ours. An open descriptor takes it
  // straight there, and nothing of the user's has to be opened up.
  const handle = await open(folder)
  const reachable = account && process.platform === 'linux' ? '/proc/self/fd/3' : folder

  const child = await startChild(join(bin, name), argsFor(reachable), {
    ...account,
    name,
    cwd: '/',
    env: { LC_ALL: 'C' },
    descriptor: handle.fd,
    stopSignal: 'SIGINT',
    readyLine,
    onSpawn,
  })
  const exited = child.exited.then(dispose)
  await Promise.all([child.ready, handle.close()])

  return { ...child, exited, stop: () => child.stop().then(() => exited) }
}
