import { DomainError, UnavailableError } from '../../errors.ts'
import type { ByteRange } from '../../lib/bytes.ts'
import { withDeadline } from '../deadline.ts'

/**
 * Runs one call to R2 under a deadline, and retries it after a transient failure. Any other failure
 * becomes an `UnavailableError`. A failed try may have taken effect, so the call must be safe to
 * repeat, and must make any stream that it sends afresh.
 */
export type Storage = <T>(call: Call<T>) => Promise<T>

type Call<T> = (bucket: R2Bucket) => Promise<T>

/** R2's codes for an unspecified error, an internal one and an outage. */
const TRANSIENT: readonly (number | null)[] = [0, 10001, 10043]

/** R2 allows one write a second to a key. */
const TOO_MANY_WRITES = 10058

const MAX_RETRIES = 2

export function storageOn(bucket: R2Bucket, timeoutMs: number): Storage {
  async function attempt<T>(call: Call<T>): Promise<T> {
    const deadline = performance.now() + timeoutMs

    for (let retries = 0; ; retries++) {
      try {
        return await call(bucket)
      } catch (cause) {
        const pauseMs = retries < MAX_RETRIES ? pauseAfter(cause, retries) : null
        if (pauseMs === null || performance.now() + pauseMs >= deadline) {
          throw new UnavailableError('storage', { cause })
        }
        await scheduler.wait(pauseMs)
      }
    }
  }

  return (call) => withDeadline('storage', timeoutMs, attempt(call))
}

/** How many milliseconds to wait before a retry, or null if one would not help. */
function pauseAfter(error: unknown, retries: number): number | null {
  const code = r2CodeOf(error)
  const isTransient = TRANSIENT.includes(code) || String(error).includes('Network connection lost')

  if (code === TOO_MANY_WRITES) return 1000
  if (isTransient) return retries === 0 ? 100 : 1000
  return null
}

/** The code of an error from R2's binding, which is a field or else ends the message. */
export function r2CodeOf(error: unknown): number | null {
  const { message, code } = (error ?? {}) as { message?: unknown; code?: unknown }
  if (typeof code === 'number') return code

  const [, digits] = String(message).match(/\((\d+)\)$/) ?? []
  return digits === undefined ? null : Number(digits)
}

export function readRange(storage: Storage, key: string, range: ByteRange): Promise<Uint8Array> {
  return storage(async (bucket) => (await bucket.get(key, { range }))?.bytes() ?? null).then(
    present,
  )
}

/** One of a photo's objects, which can only be missing because the photo was deleted. */
export function present<T>(object: T | null): T {
  if (object === null) throw new DomainError('not_found', 'This photo has been deleted.')
  return object
}
