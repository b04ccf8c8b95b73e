// A small app on the client. It runs on the platform under test, so it takes and gives only JSON.
import { createClient } from '../../../src/client/index.ts'

export function startApp(url, platform) {
  const stopper = new AbortController()
  const events = []
  let tokens = {}

  const fstop = createClient({
    url,
    platform,
    getToken: ({ refresh }) => (refresh ? tokens.fresh : tokens.cached),
  })

  return {
    ...fstop.library,
    add: fstop.backup.add,
    pending: fstop.backup.pending,
    api: async (method, ...request) => {
      const { data, error } = await fstop.api[method](...request)
      return { ...data, error }
    },

    signIn(cached, fresh = cached) {
      tokens = { cached, fresh }
    },

    /** Gives the result, or the name and code of the error as `rejected`. */
    run: () =>
      fstop.backup
        .run({ signal: stopper.signal, onProgress: (event) => events.push(event) })
        .catch(({ name, code }) => ({ rejected: { name, code } })),
    abort: () => stopper.abort(),
    /** What each `sending` event has reported. */
    bytesSent: () => events.filter(({ type }) => type === 'sending').map((one) => one.bytesSent),
  }
}

export type App = ReturnType<typeof startApp>
