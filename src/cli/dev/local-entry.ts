// What `fstop dev` gives wrangler to run: the Worker, with a guard against a fault of wrangler's.
import worker from '../../worker.ts'

const LONGEST_HOLD_MS = 3000

/**
 * The Worker refuses an upload at once, and reads off the rest of its body in the background. But
 * `wrangler dev` stands a proxy in front, which cuts the connection when an answer overtakes the
 * body, so the client never sees it. Here the answer waits a little for that background work.
 */
export default {
  ...worker,

  async fetch(request, env, context): Promise<Response> {
    if (!request.body) return worker.fetch(request, env, context)

    const background: Promise<unknown>[] = []
    const waitUntil = context.waitUntil.bind(context)
    context.waitUntil = (work): void => {
      background.push(work)
      waitUntil(work)
    }

    const response = await worker.fetch(request, env, context)
    await Promise.race([Promise.allSettled(background), scheduler.wait(LONGEST_HOLD_MS)])

    return response
  },
} satisfies typeof worker
