import { UnavailableError } from '../../errors.ts'
import { withDeadline } from '../deadline.ts'

/** Runs one call to R2 under a deadline. Any failure becomes an `UnavailableError`. */
export type Storage = <T>(call: (bucket: R2Bucket) => Promise<T>) => Promise<T>

export function storageOn(bucket: R2Bucket, timeoutMs: number): Storage {
  async function attempt<T>(call: (bucket: R2Bucket) => Promise<T>): Promise<T> {
    try {
      return await call(bucket)
    } catch (cause) {
      throw new UnavailableError('storage', { cause })
    }
  }

  return (call) => withDeadline('storage', timeoutMs, attempt(call))
}
