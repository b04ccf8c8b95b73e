import { DomainError, UnavailableError } from '../../errors.ts'
import { withDeadline } from '../deadline.ts'

/**
 * Runs one call to R2 under a deadline. Any failure becomes an `UnavailableError`. The call may be
 * made again, so it must be safe to repeat, and make any stream that it sends afresh.
 */
export type Storage = <T>(call: (bucket: R2Bucket) => Promise<T>) => Promise<T>

/** R2's codes for an internal error and for being unavailable, which it asks callers to retry. */
const PASSING = /\b(10001|10043)\)?$/

/** Before the second and the third try. The last outlasts R2's limit of one write a second to a key. */
const PAUSES_MS = [100, 1000]

export function storageOn(bucket: R2Bucket, timeoutMs: number): Storage {
  async function attempt<T>(call: (bucket: R2Bucket) => Promise<T>): Promise<T> {
    const deadline = performance.now() + timeoutMs

    for (let tries = 0; ; tries++) {
      try {
        return await call(bucket)
      } catch (cause) {
        const pauseMs = PAUSES_MS[tries] ?? Number.POSITIVE_INFINITY
        const mayRetry = (tries > 0 || isPassing(cause)) && performance.now() + pauseMs < deadline
        if (!mayRetry) throw new UnavailableError('storage', { cause })

        await scheduler.wait(pauseMs)
      }
    }
  }

  return (call) => withDeadline('storage', timeoutMs, attempt(call))
}

/** One of a photo's objects, which can only be missing because the photo was deleted. */
export function present<T>(object: T | null): T {
  if (object === null) throw new DomainError('not_found', 'This photo has been deleted.')
  return object
}

/** The binding puts the code at the end of the message, in brackets. */
function isPassing(error: unknown): boolean {
  const { code, message } = error as { code?: unknown; message?: unknown }
  return PASSING.test(String(code)) || PASSING.test(String(message))
}
