import { BusyError } from '../errors.ts'
import { Semaphore } from '../lib/semaphore.ts'

/** Each kind of call has its own queue, so a user's list does not wait behind their 50 deletes. */
export type Turns = Readonly<Record<'writes' | 'lookups' | 'lists', Semaphore>>

/**
 * Keeps one user from filling Postgres or the isolate, at no cost in round trips. A call waits only
 * for the same user's calls, and starts as soon as one of them ends. Make one for the isolate.
 */
export function createTurns(databaseTimeoutMs: number): Turns {
  const atOnce = (calls: number): Semaphore =>
    new Semaphore({
      canGrant: ({ held }) => held < calls,
      // By default a minute, in which even a full queue of deletes gets through.
      timeoutMs: 6 * databaseTimeoutMs,
      busyError: () => new BusyError('Too many of your requests are waiting.'),
    })

  // One list can keep a core of Postgres, and then the isolate, busy for a fifth of a second.
  return { writes: atOnce(4), lookups: atOnce(4), lists: atOnce(1) }
}
