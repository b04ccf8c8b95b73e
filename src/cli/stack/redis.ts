import { accessSync, constants } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { delimiter, join } from 'node:path'
import { type SpawnObserver, startChild } from './child.ts'
import { freePort, LOOPBACK } from './ports.ts'

/** `server` is the `redis-server` on PATH; `embedded` is js-redis-server, inside this process. */
export type RedisKind = 'server' | 'embedded'

export interface RedisOptions {
  /** Where the keys are kept between runs. */
  readonly folder: string
  readonly password: string
  /** By default `server` where there is one. */
  readonly kind?: RedisKind
  readonly onSpawn?: SpawnObserver
}

export interface Redis {
  readonly kind: RedisKind
  readonly url: string
  stop(): Promise<void>
  /** Starts it again after `stop`, on the same port and with the same keys. */
  start(): Promise<void>
}

interface RunningRedis {
  stop(): Promise<void>
}

export function hasRedisServer(): boolean {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => {
    try {
      accessSync(join(folder, 'redis-server'), constants.X_OK)
      return true
    } catch {
      return false
    }
  })
}

/** Runs Redis on a free loopback port. */
export async function startRedis(options: RedisOptions): Promise<Redis> {
  const kind = options.kind ?? (hasRedisServer() ? 'server' : 'embedded')
  const launch =
    kind === 'server' ? launchServer : (await import('./embedded-redis.ts')).launchEmbedded

  await mkdir(options.folder, { recursive: true, mode: 0o700 })
  const port = await freePort()
  let running: RunningRedis | undefined = await launch(options, port)

  return {
    kind,
    url: `redis://:${options.password}@${LOOPBACK}:${port}`,
    async stop(): Promise<void> {
      await running?.stop()
      running = undefined
    },
    async start(): Promise<void> {
      running ??= await launch(options, port)
    },
  }
}

async function launchServer(options: RedisOptions, port: number): Promise<RunningRedis> {
  // The settings go in on standard input, which keeps the password out of `ps`.
  const settings = [
    `bind ${LOOPBACK}`,
    `port ${port}`,
    `requirepass ${options.password}`,
    'appendonly yes',
    'save ""',
  ]

  const child = await startChild('redis-server', ['-'], {
    name: 'redis-server',
    cwd: options.folder,
    env: { PATH: process.env.PATH },
    input: settings.join('\n'),
    stopSignal: 'SIGTERM',
    readyLine: /ready to accept connections/i,
    onSpawn: options.onSpawn,
  })
  await child.ready

  return child
}
