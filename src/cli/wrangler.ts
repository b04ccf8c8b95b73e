import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

/** The script to give Node in order to run the wrangler that fstop depends on. */
export function wranglerScript(): string {
  const manifest = createRequire(import.meta.url).resolve('wrangler/package.json')

  return join(dirname(manifest), 'bin', 'wrangler.js')
}

/** Keeps a local wrangler off the network: no metrics, no update check, no `cf` lookup. */
export const OFFLINE_WRANGLER: Readonly<Record<string, string>> = {
  CLOUDFLARE_CF_FETCH_ENABLED: 'false',
  WRANGLER_SEND_METRICS: 'false',
  WRANGLER_SEND_ERROR_REPORTS: 'false',
  WRANGLER_HIDE_BANNER: 'true',
  WRANGLER_WRITE_LOGS: 'false',
}
