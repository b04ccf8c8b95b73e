// fstop with a flood guard that says yes at once. Miniflare's guard is a Durable Object that writes
// to SQLite for each request, and this shows how much of a figure is that emulation.
import worker from '../../../src/worker.ts'

const FLOOD_GUARD = { limit: async () => ({ success: true }) }
let unguarded: object | undefined

export default {
  fetch(request, env, context) {
    unguarded ??= { ...env, FLOOD_GUARD }
    return worker.fetch(request, unguarded, context)
  },
}
