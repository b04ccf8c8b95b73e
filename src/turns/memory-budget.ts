import { BusyError } from '../errors.ts'
import { Semaphore } from '../lib/semaphore.ts'

/** Half of an isolate's 128 MB. The rest is for the code, small requests and garbage. */
const BUDGET_BYTES = 64_000_000

/**
 * The memory that large buffers share: uploads, request bodies, answers on their way out, and
 * originals on their way to Images. Make one for the isolate.
 *
 * A holder's first claim only has to fit. A further one must leave as much free as the holder would
 * then have. So one user gets half at most, and each gets less as the budget fills.
 */
export function memoryBudget(patienceMs: number): Semaphore {
  return new Semaphore({
    mayStart({ size, held, used }) {
      const left = BUDGET_BYTES - used - size
      return left >= (held === 0 ? 0 : held + size)
    },
    patienceMs,
    refusal: () => new BusyError('Too much is being sent or resized at once.'),
  })
}
