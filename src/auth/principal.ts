import type { RuleStatus } from '../limits/rate-limiter.ts'
import type { Plan } from '../plan/plan.ts'
import type { CallRecord } from '../proxies/logged.ts'
import type { Revalidation } from '../repository/drizzle/revalidation.ts'
import type { Permission } from './scopes.ts'

/** Who is calling. Repositories take this, not a request, so the pages can use them too. */
export interface User {
  readonly id: string
  readonly permissions: ReadonlySet<Permission>
  readonly plan: Plan
}

/** What the proxies report during one request or job. */
export interface Trace {
  readonly calls: CallRecord[]
  /** What was left under each rule after the latest limited call. */
  limits: readonly RuleStatus[]
}

export function newTrace(): Trace {
  return { calls: [], limits: [] }
}

/** The user for whom a repository is built, and the trace in which its calls are recorded. */
export interface Caller {
  readonly user: User
  readonly trace: Trace
  /** Set for a list that the caller may have already. */
  readonly revalidation?: Revalidation
}
