import { type Invocation, intercept } from '../proxies/intercept.ts'
import type { Turns } from './turns.ts'

/** The methods that read one row. Any other read could be a search, or a page of megabytes. */
const LOOKUPS = ['find', 'findUpload', 'usage']

interface QueuedOptions {
  readonly turns: Turns
  readonly user: string
  /** The methods that take a turn. They must wait for nothing but the Worker's own services. */
  readonly reads: readonly string[]
  readonly writes: readonly string[]
}

/** Makes each of the user's calls to these methods wait for a turn. */
export function queued<Subject extends object>(
  subject: Subject,
  { turns, user, reads, writes }: QueuedOptions,
): Subject {
  function inTurn(call: Invocation<Subject>): Promise<unknown> {
    const work = async (): Promise<unknown> => call.proceed()

    if (writes.includes(call.method)) return turns.writes.run(user, 1, work)
    return (isLookup(call) ? turns.lookups : turns.lists).run(user, 1, work)
  }
  return intercept(subject, inTurn, { paths: [...reads, ...writes] })
}

/** Only the request decides. How long a call takes says more about distance than about cost. */
function isLookup({ method, args }: Invocation<object>): boolean {
  const options: { readonly with?: readonly string[] } = args[1] ?? {}
  return LOOKUPS.includes(method) && !options.with?.length
}
