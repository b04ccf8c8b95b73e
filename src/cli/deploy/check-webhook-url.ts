import type { Settings } from '../../config/settings.ts'
import { isLoopback } from '../../config/settings-schema.ts'
import type { WranglerConfig } from '../wrangler-config.ts'

const FLAG = 'global_fetch_strictly_public'

/** Finds what works with `npm start`, and would fail only once deployed. The settings are valid. */
export function checkWebhookUrl({ WEBHOOK_URL }: Settings, config: WranglerConfig): void {
  if (!WEBHOOK_URL?.trim()) return

  if (isLoopback(new URL(WEBHOOK_URL))) {
    throw new Error('WEBHOOK_URL is on this machine, which a deployed Worker cannot reach.')
  }
  if (!config.compatibility_flags?.includes(FLAG)) {
    const cause = 'webhooks cannot reach a Worker of the same zone or account'
    console.error(`Warning: without "${FLAG}" in compatibility_flags, ${cause}.`)
  }
}
