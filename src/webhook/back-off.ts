const FIRST_DELAY_MS = 500
const GROWTH = 4
const MAX_DELAY_MS = 15 * 60_000

/** A mistaken `Retry-After` must not silence a user for ever. */
const MAX_RETRY_AFTER_MS = 24 * 3_600_000

/**
 * How long to wait after a failed try: up to 0.5 s, 2 s, 8 s and so on, or longer if the receiver
 * asks. Half of it is random, so that users who failed together do not all return together.
 */
export function backOffMs(earlierFailures: number, retryAfterMs = 0): number {
  const longest = Math.min(FIRST_DELAY_MS * GROWTH ** earlierFailures, MAX_DELAY_MS)
  const jittered = longest / 2 + (Math.random() * longest) / 2

  return Math.round(Math.max(jittered, Math.min(retryAfterMs, MAX_RETRY_AFTER_MS)))
}
