import { randomUUID } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { basename, extname, join } from 'node:path'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'

const INSTRUMENTED_ENTRY = new URL('instrumented-entry.js', import.meta.url)
const FAR_ENTRY = new URL('far-entry.js', import.meta.url)

const MODULE_TYPES = { '.bin': 'Data', '.wasm': 'CompiledWasm' }

/**
 * Runs a bundle in workerd with the bindings of wrangler.toml. With a `harnessUrl` it runs inside
 * instrumented-entry.js, and with a `profile` inside far-entry.js; with neither, exactly as deployed.
 * Static assets are served only `withAssets`, since Miniflare then passes every request through a
 * router Worker.
 */
export async function startRuntime({
  bundle,
  workerOptions,
  vars,
  storage,
  floodLimit,
  harnessUrl,
  profile,
  onLog,
  withAssets = false,
}) {
  const { folder, main, others } = bundle
  const load = async (name, source, type = 'ESModule') => ({
    type,
    path: join(folder, name),
    contents: await readFile(source, type === 'ESModule' || type === 'Text' ? 'utf8' : null),
  })

  // Each wrapper imports './bundle.js', and the first module is the entry.
  async function wrapper(file, inner) {
    const module = await load(basename(file.pathname), file)
    return { ...module, contents: module.contents.replace('./bundle.js', `./${inner}`) }
  }

  const modules = await Promise.all([
    ...(harnessUrl ? [wrapper(INSTRUMENTED_ENTRY, profile ? 'far-entry.js' : 'bundle.js')] : []),
    ...(profile ? [wrapper(FAR_ENTRY, 'bundle.js')] : []),
    load('bundle.js', join(folder, main)),
    ...others.map((name) => load(name, join(folder, name), MODULE_TYPES[extname(name)] ?? 'Text')),
  ])

  const floodGuard = workerOptions.ratelimits.FLOOD_GUARD
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      ...workerOptions,
      name: 'fstop',
      // The flag tells far-entry.js when a client has gone.
      compatibilityFlags: [
        ...(workerOptions.compatibilityFlags ?? []),
        ...(profile ? ['enable_request_signal'] : []),
      ],
      assets: withAssets ? workerOptions.assets : undefined,
      modules,
      modulesRoot: folder,
      bindings: {
        ...vars,
        ...(harnessUrl && { HARNESS_URL: harnessUrl }),
        ...(profile && { PROFILE: profile }),
      },
      ratelimits: {
        FLOOD_GUARD: {
          namespace_id: randomUUID(),
          simple: { ...floodGuard.simple, limit: floodLimit },
        },
      },
      host: '127.0.0.1',
      port: 0,
      cf: false,
      resourcePersistencePath: storage,
      unsafeTriggerHandlers: true,
      handleStructuredLogs: onLog,
    }),
  )

  try {
    return { miniflare, url: (await miniflare.ready).origin }
  } catch (error) {
    await miniflare.dispose().catch(() => {})
    throw error
  }
}

/** Runs the cron handler to its end, and rejects if it threw. */
export async function runScheduled(url: string, time = Date.now()) {
  const response = await fetch(`${url}/cdn-cgi/local/scheduled?time=${time}`)
  const outcome = await response.text()
  if (!response.ok) throw new Error(`The scheduled run ended with "${outcome}"`)
}
