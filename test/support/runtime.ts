import { randomUUID } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { extname, join } from 'node:path'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'

const MODULE_TYPES = { '.bin': 'Data', '.wasm': 'CompiledWasm' }

/**
 * Runs a bundle in workerd with the bindings of wrangler.toml. With a `harnessUrl` it runs inside
 * instrumented-entry.js; without one, exactly as deployed. Static assets are served only `withAssets`,
 * since Miniflare then passes every request through a router Worker.
 */
export async function startRuntime({
  bundle,
  workerOptions,
  vars,
  storage,
  floodLimit,
  harnessUrl,
  onLog,
  withAssets = false,
}) {
  const { folder, main, others } = bundle
  const load = async (name, source, type = 'ESModule') => ({
    type,
    path: join(folder, name),
    contents: await readFile(source, type === 'ESModule' || type === 'Text' ? 'utf8' : null),
  })

  const modules = await Promise.all([
    ...(harnessUrl ? [load('entry.js', new URL('instrumented-entry.js', import.meta.url))] : []),
    load('bundle.js', join(folder, main)),
    ...others.map((name) => load(name, join(folder, name), MODULE_TYPES[extname(name)] ?? 'Text')),
  ])

  const floodGuard = workerOptions.ratelimits.FLOOD_GUARD
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      ...workerOptions,
      name: 'fstop',
      assets: withAssets ? workerOptions.assets : undefined,
      modules,
      modulesRoot: folder,
      bindings: harnessUrl ? { ...vars, HARNESS_URL: harnessUrl } : vars,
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
