const FLOOD_GUARD = { limit: async () => ({ success: true }) }

/**
 * The Worker with a flood guard that says yes at once. Miniflare's guard is a Durable Object that
 * writes to SQLite for each request, which Cloudflare's does not.
 */
export function unguarded(worker) {
  let settings: object | undefined

  return {
    scheduled: worker.scheduled,
    fetch(request, env, context) {
      settings ??= { ...env, FLOOD_GUARD }
      return worker.fetch(request, settings, context)
    },
  }
}
