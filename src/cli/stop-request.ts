// This file also runs on Node 20, before bin.ts restarts.

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const
const NPM_LAUNCHES = ['start', 'fstop', 'npx']
const PARENT_POLL_MS = 250

/** Aborts at the first stop signal, so that a command can say how far it got. */
export function stopController(): AbortController {
  const stop = new AbortController()
  onStopRequest(() => stop.abort(new Error('Interrupted.')))
  return stop
}

/**
 * Calls back at each stop signal, and when the launcher that stands for us in the user's shell has
 * died: bin.ts, or npm, whose shell does not always hand a signal on.
 */
export function onStopRequest(stop: (signal: NodeJS.Signals) => void): void {
  for (const signal of STOP_SIGNALS) process.on(signal, stop)

  const hasLauncher =
    process.channel || NPM_LAUNCHES.includes(process.env.npm_lifecycle_event ?? '')
  if (!hasLauncher) return

  const launcher = process.ppid
  const watch = setInterval(() => {
    if (process.ppid === launcher) return

    clearInterval(watch)
    stop('SIGTERM')
  }, PARENT_POLL_MS).unref()
}
