import { mkdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { extname, join, resolve } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { SETTING_NAMES, type Settings } from '../../config/settings.ts'
import { PACKAGE_ROOT, WORKER_ENTRY } from '../paths.ts'
import { type Child, startChild } from '../stack/child.ts'
import { writeJsonFile } from '../stack/json-file.ts'
import { LOOPBACK } from '../stack/ports.ts'
import { OFFLINE_WRANGLER, wranglerScript } from '../wrangler.ts'
import { readWranglerConfig, type WranglerConfig } from '../wrangler-config.ts'
import type { StackContext } from './services.ts'

const READY_LINE = /Ready on/
const ERROR_LINE = /\[ERROR\]/

/** wrangler's launcher passes Node's flags on to the process that runs Miniflare. */
const HEIC_HOOK = new URL(`heic-hook${extname(import.meta.filename)}`, import.meta.url)

/**
 * Starts `wrangler dev` from a configuration written into the data folder. There, it finds no
 * .dev.vars or .env of the developer's, shares no state with another stack, and gets each setting
 * as JSON, which no quote or dollar sign can garble.
 */
export async function startWranglerDev(
  { dataFolder, onSpawn }: StackContext,
  port: number,
  settings: Settings,
): Promise<Child> {
  const folder = join(dataFolder, 'wrangler')
  mkdirSync(folder, { recursive: true, mode: 0o700 })
  writeJsonFile(join(folder, 'wrangler.json'), localConfig(settings))

  const args = [
    ...[`--import=${HEIC_HOOK}`, wranglerScript()],
    ...['dev', '--config', 'wrangler.json', '--local', '--persist-to', join(dataFolder, 'storage')],
    ...['--ip', LOOPBACK, '--port', String(port), '--inspector-port', '0'],
  ]

  // Its opening lines list the settings, secrets included, so output is shown only after them.
  const failure = Promise.withResolvers<never>()
  let showing = false
  function onLine(line: string): void {
    const isError = ERROR_LINE.test(stripVTControlCharacters(line))
    if (isError && !showing) failure.reject(new Error('wrangler dev could not start the Worker.'))
    if (isError || showing) console.log(line)

    showing ||= isError || READY_LINE.test(line)
  }

  const child = await startChild(process.execPath, args, {
    name: 'wrangler dev',
    cwd: folder,
    env: environment(folder),
    stopSignal: 'SIGTERM',
    readyLine: READY_LINE,
    onLine,
    onSpawn,
  })

  return { ...child, ready: Promise.race([child.ready, failure.promise]) }
}

/** wrangler.toml, less what belongs to the deployed Worker: its routes and its settings. */
function localConfig(settings: Settings): object {
  const { route, routes, env, vars, assets, ...config } = readWranglerConfig(
    join(PACKAGE_ROOT, 'wrangler.toml'),
  )
  const unset = Object.fromEntries(SETTING_NAMES.map((name) => [name, undefined]))

  return {
    ...config,
    main: WORKER_ENTRY,
    minify: false,
    alias: resolvedAliases(config.alias),
    vars: { ...vars, ...unset, ...settings },
    assets: assets?.directory && { ...assets, directory: resolve(PACKAGE_ROOT, assets.directory) },
  }
}

/** wrangler would look for them from the data folder. */
function resolvedAliases(aliases: WranglerConfig['alias'] = {}): Record<string, string> {
  const fromRoot = createRequire(join(PACKAGE_ROOT, 'wrangler.toml'))
  return Object.fromEntries(
    Object.entries(aliases).map(([name, to]) => [name, fromRoot.resolve(to)]),
  )
}

function environment(folder: string): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(CLOUDFLARE|WRANGLER)_/.test(name),
  )

  return {
    X_LOCAL_EXPLORER: 'false',
    X_LOCAL_OBSERVABILITY: 'false',
    ...Object.fromEntries(inherited),
    ...OFFLINE_WRANGLER,
    XDG_CONFIG_HOME: folder,
    WRANGLER_REGISTRY_PATH: join(folder, 'registry'),
    WRANGLER_CACHE_DIR: join(folder, 'cache'),
  }
}
