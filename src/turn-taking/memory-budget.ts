import { BusyError } from '../errors.ts'
import { Semaphore } from '../lib/semaphore.ts'

/** Half of an isolate's 128 MB. The rest is for the code, small requests and garbage. */
const BUDGET_BYTES = 64_000_000

/**
 * The memory that large buffers share: uploads, request bodies, answers on their way out, and
 * originals on their way to Images. A permit is one byte. Make one budget for the isolate.
 *
 * A user's first buffer only has to fit. Each further one must leave as much free as that user would
 * then hold. So one user gets 32 MB at most, a second gets 16 MB beside them, and so on.
 */
export function memoryBudget(storageTimeoutMs: number): Semaphore {
  return new Semaphore({
    canGrant({ wanted, held, used }) {
      const freeAfterwards = BUDGET_BYTES - used - wanted
      const mustStayFree = held === 0 ? 0 : held + wanted
      return freeAfterwards >= mustStayFree
    },
    // The work ahead in the queue makes several calls to R2. By default this is a minute.
    timeoutMs: 6 * storageTimeoutMs,
    busyError: () => new BusyError('Too much is being sent or resized at once.'),
  })
}
