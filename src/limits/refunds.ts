// What a call keeps of its charge, once it is known how the call ended.
import { IncompleteBodyError, isOurFault, UnavailableError } from '../errors.ts'
import type { Kept } from './rate-limiter.ts'

const ALL = Number.POSITIVE_INFINITY

export const KEEP_ALL: Kept = () => ALL

export const KEEP_NOTHING: Kept = () => 0

export const KEEP_BYTES: Kept = ({ unit }) => (unit === 'bytes' ? ALL : 0)

export function keptAfter(error: unknown): Kept {
  return ({ unit, refund }) => {
    if (error instanceof UnavailableError) return 0
    if (unit === 'bytes' && error instanceof IncompleteBodyError) return error.bytesReceived
    if (refund === false) return ALL

    // The bytes of a caller's mistake were sent all the same.
    return unit === 'bytes' && !isOurFault(error) ? ALL : 0
  }
}
