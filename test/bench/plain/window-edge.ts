import { setTimeout as sleep } from 'node:timers/promises'

const WINDOW_MS = 600_000

/**
 * The plain build's limiter lets a spent user through when the clock passes a multiple of ten
 * minutes. A measure that expects refusals for `ms` waits here if that moment is too near.
 */
export async function clearOfWindowEdge(ms) {
  const untilEdge = WINDOW_MS - (Date.now() % WINDOW_MS)
  if (untilEdge < ms) await sleep(untilEdge + 100)
}
