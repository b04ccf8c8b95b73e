import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { mkdtemp, readdir } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { promisify } from 'node:util'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { OFFLINE_WRANGLER, wranglerScript } from '../../src/cli/wrangler.ts'

const CONFIG = join(PACKAGE_ROOT, 'wrangler.toml')

/** An entry is bundled as the Worker is, unless its folder has a wrangler.toml of its own. */
export function configFor(entry?: string | null) {
  const own = entry && resolve(PACKAGE_ROOT, entry, '../wrangler.toml')
  return own && existsSync(own) ? own : CONFIG
}

/** Bundles the Worker, or another entry file, by a dry run of `wrangler deploy`. */
export async function bundleWorker(parent: string, entry?: string | null) {
  const folder = await mkdtemp(join(parent, 'bundle-'))
  const script = entry ? [resolve(PACKAGE_ROOT, entry)] : []
  const options = ['--config', configFor(entry), '--outdir', folder]

  await promisify(execFile)(
    process.execPath,
    [wranglerScript(), 'deploy', ...script, '--dry-run', ...options],
    { cwd: PACKAGE_ROOT, env: { ...process.env, ...OFFLINE_WRANGLER, NODE_ENV: 'production' } },
  )

  const files = (await readdir(folder)).filter((file) => !/\.map$|^README\.md$/.test(file))
  const main = files.find((file) => file.endsWith('.js'))

  return { folder, main, others: files.filter((file) => file !== main) }
}

/** The bindings and runtime settings of wrangler.toml, in Miniflare's terms. */
export async function readWorkerOptions() {
  const { unstable_getMiniflareWorkerOptions } = await import('wrangler')
  const { workerOptions } = unstable_getMiniflareWorkerOptions(CONFIG)
  const { compatibilityDate, compatibilityFlags, r2Buckets, images, ratelimits, assets } =
    workerOptions

  // Its `bindings` are left out: they hold whatever is in the developer's .dev.vars.
  return { compatibilityDate, compatibilityFlags, r2Buckets, images, ratelimits, assets }
}
